import json

from prometheus_client.parser import text_string_to_metric_families

from tests.support.markets import FIVE, profile
from tests.support.processes import ADMIN, until


def test_metrics_count_requests_by_route_and_show_the_registry(admin):
    def sample(name, **labels):
        families = text_string_to_metric_families(admin.get("/metrics").text)
        samples = (s for family in families for s in family.samples)
        return sum(s.value for s in samples if s.name == name and s.labels == labels)

    reads = {"method": "GET", "route": "/msps/{id}", "status": "200"}
    before = sample("mecfed_http_request_seconds_count", **reads)
    admin.ok("PUT", "/market", FIVE)
    admin.ok("GET", "/msps/sp1")
    assert sample("mecfed_http_request_seconds_count", **reads) == before + 1
    assert (sample("mecfed_msps"), sample("mecfed_links"), sample("mecfed_stale")) == (5, 20, 1)
    admin.solve()
    assert (sample("mecfed_stale"), sample("mecfed_workers")) == (0, 1)
    assert sample("mecfed_runs", status="succeeded") >= 1


def test_logs_are_json_with_a_request_id_and_hold_no_key_or_price(site):
    server = site.broker(log_level="debug")
    admin = server.client()
    key = admin.ok("POST", "/keys", {"role": "operator", "msp": "a"})
    operator = server.client(key["key"])
    operator.ok(
        "POST", "/msps", profile("a", unit_price="77.123456"), headers={"X-Request-ID": "r-1"}
    )
    operator.post("/msps", json=profile("a", unit_price="-77.123456"))
    forged = operator.get(f"/msps/{key['key']}?key={ADMIN}", headers={"X-Request-ID": '"}{'})
    admin.solve()
    server.stop()
    text = "".join(log.read_text() for log in site.folder.glob("*.log"))
    assert not any(secret in text for secret in (ADMIN, key["key"], "77.123456"))
    banner = "Dashboard:", "Swagger UI:"
    lines = [json.loads(line) for line in text.splitlines() if not line.startswith(banner)]
    by_id = {line.get("request_id"): line for line in lines}
    assert (by_id["r-1"]["status"], by_id["r-1"]["key_id"]) == (201, key["id"])
    assert by_id[forged.headers["X-Request-ID"]]["status"] == 403
    assert not [line for line in lines if line["level"] == "error"]


def test_the_rate_limit_holds_for_one_key_and_not_the_others(sqlite_site):
    server = sqlite_site.server(rate_limit_per_minute=3)
    reader = server.client_as("reader")
    replies = [reader.get("/federations") for _ in range(4)]
    assert [reply.status_code for reply in replies] == [200, 200, 200, 429]
    assert 1 <= int(replies[-1].headers["Retry-After"]) <= 20
    assert "MECFED_RATE_LIMIT_PER_MINUTE" in replies[-1].text
    assert server.client().get("/federations").status_code == 200


def test_readyz_says_when_no_worker_is_alive(postgres_site):
    anyone = postgres_site.server().client(None)
    assert "no worker is alive" in anyone.ok("GET", "/readyz")["detail"]
    worker = postgres_site.worker()
    until(lambda: anyone.ok("GET", "/readyz")["status"] == "ready", "a worker")
    assert worker.stop() == 0
    assert anyone.ok("GET", "/readyz")["status"] == "degraded"


def test_a_burst_of_changes_or_new_terms_start_one_run_and_old_runs_are_dropped(site):
    settings = {"auto_run": True, "auto_run_delay_s": 2, "auto_run_options": '{"method":"optimal"}'}
    servers = site.broker(**settings), site.server(**settings) if site.is_postgres else None
    admin = servers[0].client()
    for msp in FIVE.msps:
        admin.ok("POST", "/msps", msp)
    until(lambda: admin.ok("GET", "/federations")["social_welfare"] == 1460, "the automatic run")
    admin.ok("PUT", "/terms", {"slots": 2})
    until(lambda: admin.ok("GET", "/federations")["social_welfare"] == 2920, "a run for the terms")
    published, _ = admin.ok("GET", "/runs")["items"]
    admin.solve(market=FIVE)
    servers[0].stop()

    admin = site.server(run_retention_days=1e-9).client()
    until(lambda: admin.ok("GET", "/runs")["items"] == [published], "retention")
    assert admin.ok("GET", "/federations")["social_welfare"] == 2920


def test_the_first_start_prints_a_key_once_and_stores_only_its_hash(sqlite_site):
    first = sqlite_site.server(admin_key="")
    key = first.printed(r"Admin key \(shown once\): (\S+)")[1]
    assert first.client(key).ok("GET", "/me")["role"] == "admin"
    first.stop()
    second = sqlite_site.server(admin_key="")
    assert second.client(key).get("/market").status_code == 200
    assert "Admin key" not in second.log.read_text()
    stored = [path.read_bytes() for path in sqlite_site.folder.glob("*.sqlite3*")]
    assert stored
    assert not any(key.encode() in data for data in stored)
