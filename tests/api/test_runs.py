from concurrent.futures import ThreadPoolExecutor

from mecfed import codec, game
from tests.support.markets import ENDLESS, FIVE, SLOW, aws, profile
from tests.support.processes import until


def test_before_any_run_there_are_no_federations(site):
    admin = site.broker().client()
    empty = admin.ok("GET", "/federations")
    assert (empty["run_id"], empty["federations"], empty["stale"]) == (None, [], False)
    assert admin.solve()["result"]["federations"] == []
    assert admin.ok("GET", "/federations").keys() == empty.keys()


def test_a_run_is_accepted_followed_and_published(admin):
    admin.ok("PUT", "/market", FIVE)
    accepted = admin.post("/runs", json={"method": "OPTIMAL"})
    assert (accepted.status_code, accepted.json()["options"]["payout"]) == (202, "core")
    run = admin.ok("GET", accepted.headers["Location"], params={"wait": 60})
    assert (run["status"], run["progress"], run["error"]) == ("succeeded", 1, None)
    assert run["created_at"] <= run["started_at"] <= run["finished_at"]
    direct = codec.loads(codec.dumps(game.solve(FIVE, game.Options(method="optimal"))))
    assert run["result"] | {"stats": 0} == direct | {"stats": 0}
    assert admin.ok("GET", "/federations")["run_id"] == run["id"]
    assert admin.ok("GET", "/runs?limit=1")["items"] == [run | {"result": None}]


def test_the_etag_holds_until_the_registry_or_the_result_changes(admin):
    admin.ok("PUT", "/market", FIVE)
    admin.solve()
    seen = {"If-None-Match": admin.get("/federations").headers["ETag"]}
    admin.solve(market=FIVE, case="LSO")
    admin.ok("PUT", "/market", FIVE)
    unchanged = admin.get("/federations?wait=0.1", headers=seen)
    assert (unchanged.status_code, unchanged.content) == (304, b"")

    admin.ok("PATCH", "/msps/sp1", {"demand": 1})
    assert admin.ok("GET", "/federations", headers=seen)["stale"] is True
    admin.solve()
    assert admin.ok("GET", "/federations", headers=seen)["stale"] is False


def test_a_long_poll_returns_what_is_published_meanwhile(server, admin):
    admin.solve()
    seen = {"If-None-Match": admin.get("/federations").headers["ETag"]}
    with ThreadPoolExecutor() as pool:
        held = pool.submit(server.client().get, "/federations?wait=100", headers=seen)
        assert admin.get("/federations?wait=0.3", headers=seen).status_code == 304
        assert not held.done()
        assert admin.solve()["id"] == held.result().json()["run_id"]


def test_a_cancelled_run_stops_and_a_queued_one_keeps_its_snapshot(admin):
    admin.ok("PUT", "/market", ENDLESS)
    endless = admin.ok("POST", "/runs", SLOW)["id"]
    until(lambda: admin.ok("GET", f"/runs/{endless}")["progress"] > 0, "progress")
    admin.ok("PUT", "/market", FIVE)
    queued = admin.ok("POST", "/runs", {"method": "optimal"})["id"]
    admin.ok("DELETE", "/msps/sp5")
    assert admin.ok("POST", f"/runs/{endless}/cancel")["status"] == "cancelled"
    assert admin.run_with(queued, "succeeded")["result"]["social_welfare"] == 1460
    assert len(admin.ok("GET", f"/runs/{queued}/market")["msps"]) == 5
    assert admin.ok("GET", "/federations")["stale"] is True
    assert admin.ok("GET", f"/runs/{endless}")["result"] is None
    assert admin.ok("POST", f"/runs/{queued}/cancel")["status"] == "succeeded"


def test_what_if_runs_are_limited_by_key_and_give_way_to_the_registry(server, admin):
    reader = server.client_as("reader")
    started = [reader.ok("POST", "/runs", SLOW | {"market": ENDLESS})["id"] for _ in range(10)]
    refused = reader.post("/runs", content=codec.dumps({"market": FIVE}))
    assert refused.status_code == 429
    assert "MECFED_MAX_UNFINISHED_RUNS" in refused.text
    reader.run_with(started[0], "running")
    assert admin.solve()["what_if"] is False
    for run_id in reversed(started):
        assert reader.ok("POST", f"/runs/{run_id}/cancel")["status"] == "cancelled"


def test_a_failed_run_says_why_and_publishes_nothing(admin):
    published = admin.solve()["id"]
    admin.ok("PUT", "/market", ENDLESS)
    run = admin.ok("POST", "/runs?wait=60", SLOW | {"time_limit_s": 0.01})
    assert (run["status"], run["result"]) == ("failed", None)
    assert "time_limit_s" in run["error"]
    assert admin.get(f"/runs/{run['id']}/plan.csv").status_code == 409
    assert admin.ok("GET", "/federations")["run_id"] == published


def test_an_idempotency_key_makes_one_run(server):
    admin, key = server.client_as("admin"), {"Idempotency-Key": "once"}
    with ThreadPoolExecutor(8) as pool:
        runs = pool.map(lambda _: admin.ok("POST", "/runs?wait=60", {}, headers=key), range(8))
        assert len({run["id"] for run in runs}) == 1
    assert admin.post("/runs", json={"seed": 1}, headers=key).status_code == 422


def test_options_that_cannot_apply_are_refused_before_they_queue(admin):
    admin.ok("PUT", "/market", FIVE)
    for options, advice in [
        ({"payout": "core"}, "use it with method 'optimal'"),
        ({"method": "optimal", "payout": "nucleolus", "exact_limit": 4}, "use payout 'prices'"),
        ({"method": "given", "structure": [["sp9"]]}, "'sp9' is not in the market"),
        ({"market": {"msps": [profile("a", -1)]}}, "market.msps[0].capacity"),
    ]:
        reply = admin.post("/runs", json=options)
        assert reply.status_code == 422
        assert advice in reply.json()["detail"]


def test_aws_regions_register_one_by_one_and_the_result_survives_a_restart(site):
    market, server = aws(), site.broker()
    for msp in reversed(market.msps):
        server.client_as("operator", msp.id).ok("POST", "/msps", msp)
    server.client().solve()
    published = server.client().ok("GET", "/federations")
    direct = codec.loads(codec.dumps(game.solve(market)))
    assert published["federations"] == direct["federations"]
    assert published["social_welfare"] == direct["social_welfare"]
    assert server.stop() == 0
    assert site.server().client().ok("GET", "/federations") == published
