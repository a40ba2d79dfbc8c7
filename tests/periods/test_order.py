"""What happens when runs, outages and the clock cross one another."""

import pytest

from mecfed.runs import lifecycle
from mecfed.runs.periods import replans
from mecfed.runs.processes import periodic
from mecfed.store import forecasts, publications, runs
from tests.periods.market import DAY, FIRST_DAY, HOUR, WEST

pytestmark = pytest.mark.parametrize("site", ["sqlite"], indirect=True)
TOMORROW = FIRST_DAY + DAY


def test_a_run_that_finishes_too_late_succeeds_unpublished(stepped):
    run = stepped.submit(stepped.now)
    stepped.now = TOMORROW
    stepped.finish(run)
    stored = stepped.write(lambda connection: runs.find(connection, id=run.id))
    assert (stored.status, stored.was_published) == ("succeeded", None)


def test_a_replan_outranks_no_run_that_was_under_way(stepped):
    stepped.solved()
    slow = stepped.submit(stepped.now)
    stepped.declare()
    (replan,) = stepped.look()
    assert [run.id for run in stepped.write(runs.queued)] == [replan.id, slow.id]
    stepped.finish(replan)
    assert stepped.in_force() == replan.id
    stepped.finish(slow)
    assert stepped.in_force() == slow.id
    (again,) = stepped.look()
    assert again.reference_run_id == slow.id


def test_a_replan_is_dropped_and_done_again_after_a_newer_standing_plan(stepped):
    stepped.solved()
    stepped.declare()
    (replan,) = stepped.look()
    stepped.change_profile(WEST | {"unit_cost": 3})
    newer = stepped.solved()
    stepped.finish(replan)
    assert stepped.in_force() == newer.id
    (again,) = stepped.look()
    assert stepped.finish(again)["msps"][2]["unit_cost"] == 3
    assert (stepped.in_force(), stepped.look()) == (again.id, [])


def test_a_burst_of_changes_gives_one_replan(stepped, monkeypatch):
    stepped.solved()
    seconds = [0]
    monkeypatch.setattr(replans, "_QUIET_S", 1)
    monkeypatch.setattr(replans, "monotonic", lambda: seconds[0])
    submitted = []
    for seconds[0] in 0, 0.9, 1.8, 2.7, 3.6, 4.5:
        stepped.declare()
        submitted.append([len(run.planned_outages) for run in stepped.look()])
    # Changes that never pause do not put it off for ever.
    assert submitted == [[], [], [], [], [], [6]]


def test_a_replan_that_failed_is_tried_again_only_after_a_change(stepped):
    stepped.solved()
    stepped.declare(capacity=5)
    (replan,) = stepped.look()
    stepped.write(lifecycle.fail, replan, "out of memory")
    stepped.restart()
    assert stepped.look() == []
    stepped.declare(capacity=4)
    assert len(stepped.look()) == 1


def test_a_plan_under_earlier_terms_is_not_planned_again(stepped):
    stepped.solved(stepped.now)
    stepped.register(currency="USD")
    stepped.declare()
    assert stepped.look() == []


def test_an_outage_of_a_site_that_the_plan_lacks_changes_nothing(stepped):
    north = {"id": "north", "unit_cost": 1, "unit_price": 2}
    stepped.solved()
    stepped.change_profile(north | {"sites": [{"id": "new", "capacity": 1, "demand": 1}]})
    stepped.declare(site="new")
    assert stepped.look() == []


def test_a_gate_that_passed_before_the_term_was_set_does_not_count(stepped):
    stepped.now = TOMORROW - HOUR
    stepped.register(gate_closure_minutes=120)
    assert stepped.look() == []
    stepped.now = TOMORROW + HOUR
    stepped.register(gate_closure_minutes=3 * 1440)
    assert [run.starts_at for run in stepped.look()] == [TOMORROW + n * DAY for n in (1, 2, 3)]
    stepped.register()
    stepped.now += 5 * DAY
    assert stepped.look() == []


def test_retention_keeps_a_periods_record_whole_until_it_drops_all_of_it(stepped):
    def left():
        periodic.drop_old_runs(stepped.database, 1)
        line = stepped.write(publications.timeline, TOMORROW, TOMORROW + DAY)
        sent = stepped.write(forecasts.version, stepped.calendar.at(TOMORROW))
        return [each.run.id for each in line], bool(sent)

    stepped.forecast(TOMORROW, 5)
    first = stepped.solved(TOMORROW)
    stepped.now = TOMORROW + HOUR
    second = stepped.solved(TOMORROW)
    stepped.now = TOMORROW + 2 * DAY
    assert left() == ([first.id, second.id], True)
    stepped.now += HOUR
    assert left() == ([], False)
