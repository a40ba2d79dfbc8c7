"""No operator can spoil the market for the others, or learn of them from a list or a warning."""

import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from mecfed import codec
from mecfed.game.deadline import OutOfTime
from mecfed.game.payouts.sharing import MarketGame
from mecfed.model.api.keys import Key
from mecfed.model.result import warning_about
from mecfed.model.terms import Terms
from mecfed.model.warnings import FORCED_SHARE, for_readers
from mecfed.runs.documents import retrieval
from mecfed.runs.processes import offload, solving
from mecfed.store import runs
from mecfed.store.books import readings
from tests.billing.markets import reading
from tests.support.markets import FIVE, profile
from tests.support.processes import until
from tests.support.registry import every_page, on_sqlite, site, with_sites


def published_after(admin, before):
    def newer():
        result = admin.ok("GET", "/federations")
        return result if result["run_id"] != before and not result["stale"] else None

    result = until(newer, "an automatic run")
    return result, admin.ok("GET", f"/runs/{result['run_id']}")["options"]


def test_automatic_runs_go_on_with_a_warning_when_their_options_no_longer_fit(sqlite_site):
    admin = sqlite_site.broker(auto_run=True, auto_run_delay_s=0.05).client()
    given = {"method": "given", "structure": [["sp1", "sp2", "SP3"], ["sp4"]]}
    market = FIVE.model_dump()
    staying = [each for each in market["msps"] if each["id"] not in ("sp3", "sp4")]
    admin.ok("PUT", "/market", {"terms": {"run_options": given}, "msps": staying})
    result, options = published_after(admin, None)
    assert options["structure"] == [["sp1", "sp2"]]
    assert result["warnings"][0].endswith("not in the market: SP3, sp4")
    assert admin.post("/runs").status_code == 422

    nucleolus = {"method": "optimal", "payout": "nucleolus", "exact_limit": 3}
    admin.ok("PUT", "/market", market | {"terms": {"run_options": nucleolus}})
    result, options = published_after(admin, result["run_id"])
    assert (options["payout"], result["stability"]["status"]) == ("core", "stable")
    assert "'core' instead of 'nucleolus'" in result["warnings"][0]
    assert admin.ok("GET", "/invoices")["items"]


@pytest.mark.parametrize(
    ("method", "changed", "warning"),
    [
        ("optimal", {"payout": "prices"}, "too short for 'core', so 'prices' pays instead"),
        ("given", {"exact_limit": 1}, "too short for 'banzhaf', so it is estimated"),
    ],
)
def test_the_brokers_run_goes_on_when_its_tables_take_too_long(
    sqlite_office, monkeypatch, method, changed, warning
):
    def too_slow(game, _members):
        raise game.engine.workers.deadline.passed()

    office, structure = sqlite_office, [[each.id for each in FIVE.msps]] * (method == "given")
    office.admin.ok("PUT", "/market", FIVE)
    run_id = office.admin.ok("POST", "/runs", {"method": method, "structure": structure or None})
    with office.database.read() as connection:
        inputs = retrieval.inputs(connection, runs.find(connection, id=run_id["id"]))
    monkeypatch.setattr(MarketGame, "table", too_slow)
    with pytest.raises(OutOfTime):
        solving.solve(inputs, 1, False)
    outcome = solving.solve(inputs, 1, False, is_unattended=True)
    assert changed.items() <= codec.loads(outcome.options).items()
    assert codec.loads(outcome.result)["warnings"][0].endswith(warning)


def test_an_operator_sees_only_its_own_part_of_a_given_structure(sqlite_office):
    office, given = sqlite_office, {"method": "given", "structure": [["North"], ["south"]]}
    assert office.change_terms(run_options=given)[0] == 200
    sites = f"/runs/{office.solve()}/sites"
    assert office.admin.ok("GET", "/terms")["run_options"] == given
    for msp, shown in ("north", [["North"]]), ("other", []):
        key = office.key("operator", msp)
        for terms in key.ok("GET", "/terms"), key.ok("GET", sites)["terms"]:
            assert codec.validate(Terms, terms).run_options == given | {"structure": shown}


def test_a_search_for_disputes_passes_over_pairs_that_no_plan_has(sqlite_office, monkeypatch):
    office, looked_up = sqlite_office, []
    office.at("03-01T01:00")
    made_up = [reading("03-01T00:00", 1) | {"client": f"nobody{n}"} for n in range(30)]
    office.key("operator", "north").report(*made_up)
    assert len(office.admin.usage("status=unplanned")) == 30
    monkeypatch.setattr(readings, "of_pair", lambda _, known, __: looked_up.append(known) or [])
    assert (office.admin.usage("status=disputed"), any(looked_up)) == ([], False)


@on_sqlite
def test_no_profile_makes_the_warnings_long(admin):
    names = [f"nobody {n:04}" for n in range(500)]
    sites = [site(name, compute_latency_ms=9, max_latency_ms=1) for name in names]
    sites[0] |= {"links": [{"to": name, "latency_ms": 1} for name in names]}
    sites[0] |= {"inbound": [{"from": name, "latency_ms": 1} for name in names]}
    admin.ok("POST", "/msps", with_sites("a", *sites, partners={"deny": names}))
    warnings = admin.solve()["result"]["warnings"]
    assert [(" and 480 more" in each, len(each) < 1500) for each in warnings] == [(True, True)] * 4


@on_sqlite
def test_a_reader_is_not_told_whom_an_msp_allows_or_denies(server, admin):
    to_buyer = {"links": [{"to": "buyer", "latency_ms": 1}, {"to": "typo", "latency_ms": 1}]}
    msps = [
        profile("seller", capacity=10, demand=0, unit_cost=1) | to_buyer,
        profile('id"le', capacity=10, demand=0, unit_cost=2) | to_buyer,
        profile("buyer", capacity=0, demand=10, unit_price=9),
    ]
    msps[1]["partners"] = {"deny": ["seller", "sworn enemy"]}
    admin.ok("PUT", "/market", {"msps": msps})
    run_id = admin.solve(method="given", structure=[[each["id"] for each in msps]])["id"]
    reader = server.client_as("reader")
    for path in "/federations", f"/runs/{run_id}", f"/publications/{run_id}":
        assert "sworn enemy" in admin.get(path).text
        assert ("sworn enemy" in reader.get(path).text, "typo" in reader.get(path).text) == (
            False,
            True,
        )
    assert "sworn enemy" in str(reader.solve(market={"msps": msps}))
    assert for_readers([warning_about("a", f"{FORCED_SHARE} b, which it does not admit")]) == []


def test_a_cursor_counts_only_the_keys_own_rows(server, admin):
    operator, answers = server.client_as("operator", "own"), []
    for others in ["a", "b", "c"], []:
        admin.ok("PUT", "/market", {"msps": [*map(profile, others), profile("own")]})
        answers.append([operator.ok("GET", f"/msps?cursor={n}") for n in range(5)])
    assert answers[0] == answers[1]
    for path, body in (
        ("/runs", {"market": {"msps": []}}),
        ("/subscriptions", {"url": "https://a.example"}),
    ):
        made = [client.ok("POST", path, body)["id"] for client in (admin, operator) * 3]
        assert operator.ok("GET", f"{path}?limit=2")["next"] == "2"
        listed = [item["id"] for page in every_page(operator, path, 2) for item in page]
        assert listed in (made[1::2], made[:0:-2])
    for subscription in made[::2]:
        admin.ok("DELETE", f"/subscriptions/{subscription}")


def operator_key(msp):
    return Key(id=msp, role="operator", msp=msp, created_at=None)


GREEDY, ANOTHER, READ = (
    {"by": operator_key("greedy")},
    {"by": operator_key("b")},
    {"for_read": True},
)


@pytest.mark.parametrize(
    ("crowd", "later"),
    [(READ, ANOTHER), (GREEDY, ANOTHER), (GREEDY | READ, ANOTHER | READ), (GREEDY | READ, GREEDY)],
)
def test_no_write_waits_for_reads_and_nobody_for_anothers_queue(monkeypatch, crowd, later):
    in_this_thread = SimpleNamespace(call=lambda work: work(), close=lambda: None)
    monkeypatch.setattr(offload, "Child", lambda: in_this_thread)
    monkeypatch.setattr(offload.gc, "disable", lambda: None)
    begun, written = threading.Semaphore(0), threading.Event()

    def slow():
        begun.release()
        return written.wait(30)

    def ask(work, by=None, for_read=False):
        offload.caller.set(by)
        return offload.offload(10**9, work, for_read=for_read)

    with ThreadPoolExecutor() as pool:
        others = [pool.submit(ask, slow, **crowd) for _ in range(3)]
        for _ in range(1 if "by" in crowd else 2):
            assert begun.acquire(timeout=30)
        pool.submit(ask, written.set, **later).result()
    assert [each.result() for each in others] == [True] * 3


@pytest.mark.parametrize("path", ["/msps/south/statement", "/usage", "/bills?dry_run=true"])
def test_a_large_read_takes_its_callers_turn(sqlite_office, monkeypatch, path):
    office, callers = sqlite_office, []
    south = office.key("operator", "south")
    office.at("03-01T02:00")
    in_this_thread = SimpleNamespace(call=lambda work: work(), close=lambda: None)
    monkeypatch.setattr(
        offload, "Child", lambda: callers.append([*offload._of_callers]) or in_this_thread
    )
    monkeypatch.setattr(offload.gc, "disable", lambda: None)
    monkeypatch.setattr(offload, "_LARGE_BYTES", 0)
    until = {"until": "2026-03-01T02:00Z"} if "bills" in path else None
    south.ok("POST" if until else "GET", path, until)
    assert callers == [[("south", True)]]
