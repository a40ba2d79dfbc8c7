"""The pure account, against the slow reference and the invoices."""

from collections import Counter, defaultdict
from decimal import Decimal
from fractions import Fraction as F

import pytest

from mecfed import game
from mecfed.billing import tariffs, usage
from mecfed.billing.slots import Calendars, Span
from tests.billing import reference
from tests.billing.histories import KEYS, Books, history, terms_of, time_of
from tests.billing.reference import Plan, half_away
from tests.support.sites import SitesOracle, scattered

KEY, PAIR = ("a", "b", None), ("a", "b")


def steady(units, invoice, slots=1, **more):
    """A plan in which a serves b alike in every slot."""
    money = {KEY: F(0)}, {KEY: 2 * F(invoice)}, {PAIR: F(invoice)}
    return Plan({KEY: [units] * slots}, *money, {}, **more)


def test_each_slots_usage_is_that_of_the_reference():
    statuses = Counter()
    for seed in range(30):
        slots, spans, readings = history(seed)
        books, sides = Books(slots, spans), defaultdict(dict)
        for _, (key, slot, side, *figures) in readings:
            books.report(key, slot, side, *figures)
            sides[key, slot][side] = figures
        for key, slot in ((key, slot) for key in KEYS for slot in range(12)):
            interval = time_of(slot), time_of(slot + 1)
            if interval not in books.slots:
                continue
            reported = usage.latest(books.readings[key[:2]]).get(interval, {})
            rows = usage.of_slot(books.slots[interval], books.tariffs[key[:2]], reported)
            found = [
                (
                    u.status,
                    F(u.planned, u.scale),
                    F(u.billed, u.scale),
                    u.rate,
                    F(u.disputed, u.scale),
                )
                for u in rows
                if u.flavour == key[2]
            ]
            expected = reference.usage(spans, slots, slot, key, sides[key, slot])
            assert found == [expected] * bool(expected[1] or sides[key, slot]), (seed, key, slot)
            statuses.update(row[0] for row in found)
    assert len(statuses) == 6
    assert min(statuses.values()) > 20


@pytest.mark.parametrize(("currency", "places"), [("EUR", 2), ("JPY", 0), ("KWD", 3), ("XAU", 6)])
def test_how_often_the_books_are_closed_makes_no_difference_to_the_sum(currency, places):
    kinds = set()
    for seed in range(places * 10, places * 10 + 4):
        slots, spans, readings = history(seed)
        for closes in [20], [*range(1, 14), 20], [4, 4, 8, 8, 20, 20]:
            books, billed, told = Books(slots, spans, currency), Counter(), []
            for at, until in enumerate(closes):
                arrived = [reading for arrival, reading in readings if arrival < until]
                for reading in arrived[len(told) :]:
                    books.report(*reading)
                told, done = arrived, books.close(until)
                owed, disputed = reference.owed(spans, slots, told, until)
                for pair, closed in done.items():
                    billed[pair] += closed.total
                    assert sum(F(line.amount) for line in closed.lines) == closed.total
                    assert {line.amount.as_tuple().exponent for line in closed.lines} <= {-places}
                    assert (closed.balance.owed, closed.balance.disputed) == (
                        owed[pair],
                        disputed[pair],
                    )
                    assert not (closed.lines and until in closes[:at])
                    kinds.update(line.kind for line in closed.lines)
                assert billed == Counter({pair: half_away(owed[pair], places) for pair in owed})
    assert kinds == {"service", "share", "correction", "rounding"}


def with_flavours(seed):
    """Each MSP has its sites twice, once for each flavour."""
    data, other = (scattered(seed, units=40, money=600, step="0.01", consent=False) for _ in "ab")
    for profile, twin in zip(data["msps"], other["msps"], strict=True):
        for site in twin.get("sites", []):
            links = [link | {"to": link["to"] + "g"} for link in site["links"] if "/" in link["to"]]
            own = {"id": site["id"] + "g", "flavour": "big", "links": links}
            profile["sites"].append(site | own | {"unit_price": Decimal("7.77") + seed % 3})
    return data


def planned(data, schedule, invoices):
    """The run as the reference takes it, from the market's own figures."""
    oracle, cost, revenue = SitesOracle(data), Counter(), Counter()
    units = defaultdict(lambda: [0] * oracle.slots)
    for slot, flow in ((slot, flow) for slot, plan in enumerate(schedule) for flow in plan.flows):
        flavour = (oracle.site[flow.to]["flavour"] or "").lower()
        key = oracle.owner(flow.from_), oracle.owner(flow.to), flavour
        if key[0] != key[1]:
            units[key][slot] += flow.units
            cost[key] += flow.units * oracle.cost(flow.from_, flow.to, slot)
            revenue[key] += flow.units * oracle.at(flow.to, "unit_price", slot)
    amounts = (
        {(line.to, line.from_): F(line.amount) for line in invoices.items if line.kind == kind}
        for kind in ("service", "share")
    )
    return Plan(dict(units), cost, revenue, *amounts)


def test_a_period_that_goes_as_planned_owes_exactly_its_invoices():
    seen = Counter()
    for seed in range(40):
        data = with_flavours(seed)
        options = {"method": "given", "structure": [[profile["id"] for profile in data["msps"]]]}
        solved, slots = game.solve_with_schedule(data, options), data["terms"]["slots"]
        accounts = game.accounts_of(data, options, solved.result, solved.schedule)
        made = tariffs.of_run(accounts.invoices(), accounts.deliveries())
        plan = planned(data, solved.schedule, accounts.invoices())
        assert {
            (*tariff.pair, flavour): (service.units, service.rate)
            for tariff in made
            for flavour, service in tariff.services.items()
        } == {key: (units, plan.rate(key)) for key, units in plan.units.items()}
        books = Books(slots, [(plan, 0, slots)], tariffs_of=lambda _, made=made: made)
        owed = Counter({pair: done.balance.owed for pair, done in books.close(slots).items()})
        assert owed == Counter(plan.invoices) + Counter(plan.shares)
        seen.update(shares=len(plan.shares), flavours=sum(len(t.services) > 1 for t in made))
    assert min(seen["shares"], seen["flavours"]) >= 10


def test_yen_are_whole_and_not_a_hundred_times_too_large():
    (closed,) = Books(1, [(steady(3, "193.533333"), 0, 1)], "JPY").close(1).values()
    assert (closed.total, [str(line.amount) for line in closed.lines]) == (194, ["194"])


def test_a_credit_is_never_a_cent_above_the_charge():
    books = Books(1, [(steady(1, "0.125"), 0, 3)])
    assert [books.close(until)[PAIR].total * 100 for until in (1, 2, 3)] == [13, 12, 13]
    for slot in range(3):
        books.report(KEY, slot, "client", 0, 1)
    credit = books.close(3)[PAIR]
    assert (credit.total * 100, credit.balance.billed) == (-38, 0)
    assert [str(line.amount) for line in credit.lines] == ["-0.13"] * 3 + ["0.01"]


def test_the_last_part_of_a_day_is_billed():
    books = Books(24, [(steady(10, 480, 24), 0, F(61, 2))])
    lines = books.close(31)[PAIR].lines
    assert [(line.units, line.amount) for line in lines] == [(240, 480), (65, 130)]


def test_amounts_beyond_a_decimals_precision_stay_exact():
    books = Books(1, [(steady(1, 10**27), 0, 1), (steady(1, "0.01"), 1, 2)])
    assert books.close(2)[PAIR].total == 10**27 + F(1, 100)


def test_a_run_is_billed_only_with_the_term_and_while_the_market_has_its_calendar():
    hourly, daily = terms_of(24), terms_of(1).model_copy(update={"slot_minutes": 1440})
    unbilled = hourly.model_copy(update={"billing": None})
    calendars = Calendars([(hourly, time_of(3))], daily)
    spans = [(1, unbilled, 0, 1.5), (2, hourly, 1.5, 4), (3, daily, 4, 24)]
    slots = calendars.slots(Span(run, t, 0, time_of(a), time_of(b)) for run, t, a, b in spans)
    assert {
        interval: [(part.run, F(part.time, slot.length)) for part in slot.parts]
        for interval, slot in slots.items()
    } == {
        (time_of(1), time_of(2)): [(2, F(1, 2))],
        (time_of(2), time_of(3)): [(2, 1)],
        (time_of(3), time_of(24)): [(3, F(20, 24))],
    }
    assert [calendars.slot_at(time_of(at)) for at in (2.5, 3)] == [*slots][1:]
