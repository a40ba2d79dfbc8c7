"""The agreed options, and changes of the terms that periods rest on."""

import pytest

from mecfed.api.views import periods
from mecfed.store import publications, state
from mecfed.store.keys import CONFIGURED_ADMIN as ADMIN
from tests.periods.market import FIRST_DAY, HOUR, TERMS, in_force, market, next_in_force, refusal
from tests.support.processes import until
from tests.support.registry import errors, on_sqlite


def chosen(run):
    return tuple(run["options"].get(name) for name in ("method", "payout", "seed", "ties"))


@on_sqlite
def test_a_registry_run_takes_what_it_leaves_out_from_the_agreed_options(admin):
    agreed = {"method": "optimal", "payout": "prices", "seed": 5}
    admin.ok("PUT", "/market", market(run_options=agreed))
    assert chosen(admin.solve()) == ("optimal", "prices", 5, None)
    assert chosen(admin.solve(payout="core", seed=0)) == ("optimal", "core", 0, None)
    assert chosen(admin.solve(method="merge_and_split")) == ("merge_and_split", "banzhaf", 5, None)
    assert chosen(admin.solve(market=market(run_options=agreed)))[:3] == (
        "merge_and_split",
        "banzhaf",
        0,
    )
    admin.ok("PUT", "/terms", TERMS | {"run_options": {"method": "OPTIMAL", "ties": "fixed"}})
    assert admin.ok("GET", "/terms")["run_options"] == {"method": "optimal", "ties": "fixed"}
    assert chosen(admin.solve(period="next", publish=False)) == ("optimal", "core", 0, None)


def test_an_automatic_run_takes_them_too(sqlite_site):
    settings = {"auto_run": True, "auto_run_delay_s": 0.1, "auto_run_options": '{"seed": 9}'}
    admin = sqlite_site.broker(**settings).client()
    admin.ok("PUT", "/market", market())
    run = admin.ok("GET", f"/runs/{until(lambda: in_force(admin))}")
    assert chosen(run) == ("optimal", "prices", 9, None)


@on_sqlite
@pytest.mark.parametrize(
    ("terms", "loc", "cause"),
    [
        ({"run_options": {"payout": "core"}}, ["run_options", "payout"], "method 'optimal'"),
        ({"run_options": {"period": "next"}}, ["run_options", "period"], "unknown field"),
        ({"run_options": []}, ["run_options"], "JSON object"),
        ({"gate_closure_minutes": 5, "starts_at": None}, ["gate_closure_minutes"], "starts_at"),
        ({"gate_closure_minutes": 201 * 1440}, ["gate_closure_minutes"], "200 periods"),
        ({"gate_closure_minutes": -1}, ["gate_closure_minutes"], "greater than or equal"),
    ],
)
def test_terms_that_cannot_work_are_refused(admin, terms, loc, cause):
    ((at, text),) = errors(admin.put("/terms", json=TERMS | terms))
    assert (at, cause in text) == (loc, True)


@on_sqlite
def test_a_market_without_times_is_told_which_terms_to_set(admin):
    admin.ok("PUT", "/market", market(starts_at=None))
    replies = [admin.get(path) for path in ("/periods", "/federations?period=next")]
    replies += admin.post("/runs", json={"period": "next"}), admin.post("/msps/south/outages")
    advice = "the market has no periods: set starts_at with PUT /terms"
    assert [refusal(reply) for reply in replies] == [advice] * 4


def test_terms_cannot_change_under_a_forecast_or_a_future_plan(own_day):
    day, admin = own_day, own_day.admin
    admin.ok("PUT", "/periods/next/forecasts/south", {"demand": 5})
    plan = admin.solve(period="next")["id"]
    before = admin.ok("GET", "/market")
    for change in {"slots": 2}, {"slot_minutes": 60}, {"starts_at": day.at(6)}, {"currency": "USD"}:
        for reply in (
            admin.put("/terms", json=TERMS | change),
            admin.put("/market", json=market(**change)),
        ):
            assert f"forecasts of 'south' for {day.at(24)}" in refusal(reply)
            assert f"plans for {day.at(24)}" in refusal(reply)
    changed = {"msps": ("a.json", admin.get("/market").text.replace("EUR", "USD"))}
    for query in "", "?dry_run=true":
        assert "would strand" in refusal(admin.post(f"/market/import{query}", files=changed))
    assert admin.ok("GET", "/market") == before
    admin.ok("PUT", "/terms", TERMS | {"starts_at": FIRST_DAY})

    day.move_to(25)
    admin.ok("DELETE", "/periods/current/forecasts/south")
    held = admin.solve(period="next", publish=False)["id"]
    admin.ok("PUT", "/terms", TERMS | {"slots": 8})
    assert "have changed" in refusal(admin.post(f"/runs/{held}/publish"))
    # The running plan holds to its own end, which now lies within a period, and is not re-planned.
    assert admin.ok("GET", "/periods/current")["ends_at"] == day.at(72)
    assert (in_force(admin), admin.ok("GET", "/routing?site=south")["until"]) == (plan, day.at(48))
    day.move_to(48)
    assert next_in_force(admin, plan) == day.standing


@pytest.mark.parametrize(
    ("hours", "line"),
    [
        (None, [("old", 1, 2), ("new", 2, 24)]),
        (2, [("old", 1, 2), ("new", 2, 6), ("standing", 6, 24)]),
        (7, [("old", 1, 6), ("new", 6, 12), ("standing", 12, 24)]),
    ],
)
def test_a_plan_for_former_periods_gives_way_for_good_to_the_first_new_one(stepped, hours, line):
    def at(hours):
        return FIRST_DAY + hours * HOUR

    runs = {"standing": stepped.submit(), "old": stepped.solved(at(1))}
    stepped.now = at(2)
    stepped.register(slot_minutes=90)
    stepped.finish(runs["standing"])
    assert stepped.in_force(at(23)) == runs["old"].id
    runs["new"] = stepped.solved(hours and at(hours))

    expected = [(runs[name].id, at(start), at(end)) for name, start, end in line]
    timeline = stepped.write(publications.timeline, at(1), at(24))
    assert [(run.id, start, end) for run, start, end in timeline] == expected
    for run_id, _, end in expected[1:]:
        assert stepped.in_force(end - HOUR) == run_id

    # Nor does it come back with its terms, though an admin may then roll back to it.
    stepped.now = at(13)
    stepped.register()
    assert stepped.write(publications.last, stepped.calendar.at(at(13))) is None
    stepped.publish(runs["old"])
    expected[-1:] = (*expected[-1][:2], at(13)), (runs["old"].id, at(13), at(24))
    timeline = stepped.write(publications.timeline, at(1), at(24))
    assert [(run.id, start, end) for run, start, end in timeline] == expected


@pytest.mark.parametrize("publish", [True, False])
def test_a_period_says_that_other_terms_keep_the_gates_run_out(stepped, publish):
    terms = {"gate_closure_minutes": 120, "run_options": {"publish": publish}}
    stepped.register(**terms)
    stepped.now = FIRST_DAY + 22 * HOUR
    (run,) = stepped.look()
    stepped.register(**terms, currency="JPY")
    stepped.finish(run)
    shown = stepped.write(
        periods.shown, stepped.calendar, run.period, stepped.write(state.read), ADMIN
    )
    assert shown.note == f"the gate's run {run.id} was made under other terms"
