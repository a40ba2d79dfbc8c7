from contextlib import closing
from decimal import Decimal
from itertools import combinations

import pytest
from sqlalchemy import select

from mecfed import codec
from mecfed.runs.documents.derivation import STATEMENTS_AT_ONCE
from mecfed.store import tables
from mecfed.store.database import Database
from tests.release import storage
from tests.support.markets import FIVE, TWO_TOWNS, profile, shared_file
from tests.support.processes import until
from tests.support.results import all_items, assert_closes, rows

on_sqlite = pytest.mark.parametrize("server", ["sqlite"], indirect=True)


def test_invoices_carry_their_currency_and_period_as_json_and_csv(server, admin):
    admin.ok("PUT", "/market", TWO_TOWNS)
    run = admin.solve()
    invoices = admin.ok("GET", "/invoices")
    times = {"starts_at": "2026-01-01T06:00:00Z", "ends_at": "2026-01-02T06:00:00Z"}
    assert (invoices["run_id"], invoices["currency"], invoices["next"]) == (run["id"], "EUR", None)
    assert invoices["period"] == {"slots": 2, "slot_minutes": 720} | times
    lines = invoices["items"]
    assert [tuple(line.values())[:4] for line in lines] == [
        ("north", "south", "service", 40),
        ("south", "north", "service", 40),
    ]
    table = rows(admin, "/exports/invoices.csv")
    assert list(table[0])[:5] == ["from", "to", "kind", "units", "amount"]
    typed = [row | {"units": int(row["units"]), "amount": Decimal(row["amount"])} for row in table]
    assert typed == [line | {"currency": "EUR"} | times for line in lines]

    statement = server.client_as("operator", "North").ok("GET", "/msps/NORTH/statement")
    assert_closes(statement, lines, run["result"])
    # 240 units at 4 to its users; 240 units at 1 from its sites.
    assert (statement["revenue"], statement["costs"]) == (960, 240)
    assert (statement["payout"], statement["period"]) == (Decimal("732.5"), invoices["period"])


@on_sqlite
def test_each_key_pages_through_its_own_lines_of_any_run_it_may_see(server, admin):
    admin.ok("PUT", "/market", FIVE)
    earlier = admin.solve(method="given", structure=[["sp1", "sp2", "sp3"], ["sp4", "sp5"]])
    admin.solve(case="LSO")
    path, operator = f"/runs/{earlier['id']}/invoices", server.client_as("operator", "sp2")
    lines = all_items(admin, path)
    own = [line for line in lines if "sp2" in (line["from"], line["to"])]
    assert 1 < len(own) < len(lines)
    assert all_items(server.client_as("reader"), path, limit=2) == lines
    assert all_items(operator, path, limit=1) == own
    assert len(rows(operator, f"{path}.csv")) == len(own)
    statement = operator.ok("GET", f"/msps/sp2/statement?run_id={earlier['id']}")
    assert_closes(statement, own, earlier["result"])

    assert operator.ok("GET", "/invoices")["items"] == []
    assert any("LSO" in note for note in operator.ok("GET", "/msps/sp2/statement")["notes"])


@on_sqlite
def test_every_msp_of_a_large_market_has_its_statement(admin):
    ids = [f"m{at:03}" for at in range(STATEMENTS_AT_ONCE + 1)]
    admin.solve(market={"msps": [profile(id, at, at) for at, id in enumerate(ids)][::-1]})
    for at in 0, STATEMENTS_AT_ONCE - 1, STATEMENTS_AT_ONCE:
        statement = admin.ok("GET", f"/msps/{ids[at]}/statement?run_id=latest")
        assert (statement["msp"], statement["payout"]) == (ids[at], at)


@on_sqlite
def test_a_what_if_run_does_not_call_a_real_partner_unregistered(server, admin):
    admin.ok("PUT", "/market", FIVE)
    operator = server.client_as("operator", "sp1")
    run = operator.solve(market={"msps": [operator.ok("GET", "/msps/sp1")]})
    (warning,) = run["result"]["warnings"]
    assert "only the market that it was sent" in warning
    assert "registered" not in warning + operator.get("/msps/sp1/statement?run_id=latest").text


def test_a_run_of_the_release_before_has_a_schedule_invoices_and_statements(site):
    facts = storage.restore(site, "idle")
    server = site.server()
    admin, operator = server.client(), server.client(facts["keys"]["operator"])
    published = admin.ok("GET", "/federations")
    (first,) = operator.ok("GET", "/publications")["items"]
    assert (first["run_id"], first["published_at"]) == tuple(published.values())[:2]

    succeeded = [run for run in all_items(admin, "/runs") if run["status"] == "succeeded"]
    assert len(succeeded) > 3
    for run in succeeded:
        path = f"/runs/{run['id']}"
        result, slot = admin.ok("GET", path)["result"], admin.ok("GET", f"{path}/schedule")
        plan = [flow for federation in result["federations"] for flow in federation["plan"]]
        assert slot["flows"] == sorted(plan, key=lambda flow: (flow["from"], flow["to"]))
        assert sum(line["units"] for line in slot["unserved"]) == result["unserved"]
        if not run["what_if"]:
            own = operator.ok("GET", f"/msps/{storage.OPERATOR}/statement?run_id={run['id']}")
            assert_closes(own, all_items(operator, f"{path}/invoices"), result)

    def kept():
        with closing(Database(site.database_url)) as database, database.read() as connection:
            return set(connection.scalars(select(tables.run_documents.c.name)))

    until(lambda: kept() >= {"slot/0", "invoices", "statements/operator/0"}, "them to be kept")


def test_invoices_are_worked_out_on_a_read_only_database_too(postgres, postgres_site):
    storage.restore(postgres_site, "idle")
    server, name = postgres_site.server(), postgres_site.database_url.split("?")[0].split("/")[-1]
    admin = server.client()
    postgres.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    postgres.execute(
        f"SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = '{name}'"
    )
    until(lambda: admin.get("/federations").is_success, "new connections")
    statement = admin.ok("GET", "/msps/large/statement")
    assert_closes(statement, all_items(admin, "/invoices"), admin.ok("GET", "/federations"))
    server.printed("cannot keep a run's documents")


@on_sqlite
def test_six_clouds_with_one_pair_denied_all_close_their_books(server, admin):
    market = codec.parse(shared_file("cases/clouds-24h.json").read_bytes())
    admin.ok("PUT", "/market", {"terms": market["terms"], "msps": []})
    operators = {msp["id"]: server.client_as("operator", msp["id"]) for msp in market["msps"]}
    for msp in market["msps"]:
        operators[msp["id"]].ok("POST", "/msps", msp)

    def trading():
        flows = rows(admin, "/exports/schedule.csv")
        return {frozenset(flow[end].split("/")[0] for end in ("from", "to")) for flow in flows}

    admin.solve(method="optimal")
    pair = next(pair for pair in combinations(operators, 2) if set(pair) in trading())
    operators[pair[0]].ok("PATCH", f"/msps/{pair[0]}", {"partners": {"deny": [pair[1]]}})
    result = admin.solve(method="optimal")["result"]

    assert len(operators) == 6
    assert set(pair) not in trading()
    for msp, operator in operators.items():
        lines = all_items(operator, "/invoices")
        assert lines
        assert all(line["kind"] == "service" for line in lines)
        assert all({line["from"], line["to"]} != set(pair) for line in lines)
        assert_closes(operator.ok("GET", f"/msps/{msp}/statement"), lines, result)
