"""The broker's secret, which places the amounts of invoices and so the rates of bills."""

from sqlalchemy import update

from mecfed import codec, game
from mecfed.experiments.sites import metro
from mecfed.game.accounts import hubs
from mecfed.store import tables
from tests.billing.markets import TERMS
from tests.support.markets import profile
from tests.support.results import all_items, assert_closes

MARKET = codec.loads(codec.dumps(metro(4, 6, 2)))
MARKET["terms"] |= TERMS | {"slots": 2}
OPTIMAL = {"method": "optimal"}


def lines(office, run_id):
    return all_items(office.admin, f"/runs/{run_id}/invoices")


def without_a_secret(market, options):
    solved = game.solve_with_schedule(market, options)
    items = game.accounts_of(market, options, solved.result, solved.schedule).invoices().items
    return codec.loads(codec.dumps(items))


def all_differ(one, other):
    return len(one) > 6 and all(a["amount"] != b["amount"] for a, b in zip(one, other, strict=True))


def test_solving_again_gives_no_new_amounts_and_a_what_if_run_confirms_no_guess(office):
    office.admin.ok("PUT", "/market", MARKET)
    run_id = office.solve(**OPTIMAL)
    first = lines(office, run_id)
    assert all_differ(first, without_a_secret(MARKET, OPTIMAL))
    assert all_differ(first, lines(office, office.solve(**OPTIMAL, market=MARKET)))
    assert lines(office, office.solve(**OPTIMAL, period="next", ties="fixed")) == first
    msp = MARKET["msps"][0]["id"]
    statement = office.key("operator", msp).ok("GET", f"/msps/{msp}/statement")
    assert_closes(statement, first, office.admin.ok("GET", f"/runs/{run_id}")["result"])

    # With billing, they are made with the result and not at the first read.
    office.change_terms(billing={})
    assert lines(office, office.solve(**OPTIMAL)) == first
    office.at("03-01T01:00")
    rates = {(line["from"], line["to"]): line["amount"] / line["units"] for line in first}
    errors = [row["rate"] - rates[row["client"], row["provider"]] for row in office.admin.usage()]
    assert max(map(abs, errors)) < 1e-6


def test_a_run_keeps_its_amounts_when_the_secret_changes(sqlite_office):
    office = sqlite_office
    office.admin.ok("PUT", "/market", MARKET)
    before, unread = lines(office, office.solve(**OPTIMAL)), office.solve(**OPTIMAL)
    with office.database.write() as connection:
        connection.execute(update(tables.state).values(secret="0" * 64))
    assert lines(office, unread) == before
    assert all_differ(lines(office, office.solve(**OPTIMAL)), before)


def test_an_earlier_releases_run_keeps_the_middle_and_its_share_lines(sqlite_office, monkeypatch):
    office, ids = sqlite_office, [f"m{n}" for n in range(150)]
    idle = (profile(n, 1, 0, 1, 0, ["m0"], partners={"deny": [ids[-1]]}) for n in ids[1:-1])
    market = {"msps": [profile("m0", 0, 70, 0, 9), *idle, profile(ids[-1])]}
    options = {"method": "given", "structure": [ids]}
    run_id = office.solve(**options, market=market)
    with office.database.write() as connection:
        connection.execute(update(tables.runs).values(invoice_seed=None))
    stored, today = lines(office, run_id), without_a_secret(market, options)
    monkeypatch.setattr(hubs, "through_a_tree", hubs.pair_by_pair)
    assert stored == without_a_secret(market, options) != today
