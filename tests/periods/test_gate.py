import re
import signal

import pytest

from mecfed.api.views import periods
from mecfed.model.api.keys import Key
from mecfed.runs import lifecycle
from mecfed.store import state
from tests.periods.market import (
    FIRST_DAY,
    HOUR,
    TERMS,
    Day,
    in_force,
    next_in_force,
    providers,
    refusal,
)
from tests.support.processes import until

GATE = {"gate_closure_minutes": 120}


def period_runs(admin):
    """Oldest first."""
    return [run for run in admin.ok("GET", "/runs")["items"][::-1] if run["period"]]


def gauge(admin, name):
    return float(re.search(rf"^mecfed_{name} (\S+)", admin.get("/metrics").text, re.M)[1])


def test_each_period_is_planned_once_through_kills_and_downtime(site):
    clock = site.clock(FIRST_DAY)
    servers = [site.broker(), *(site.server() for _ in range(site.is_postgres))]
    day = Day(servers[0], clock, FIRST_DAY, **GATE)
    south = day.operator("south")
    south.ok("PUT", "/periods/next/forecasts/south", {"demand": 30})
    assert gauge(day.admin, "next_period_planned") == 0
    assert gauge(day.admin, "next_gate_timestamp_seconds") == FIRST_DAY.timestamp() + 22 * 3600
    day.move_to(22)
    late = south.put("/periods/next/forecasts/south", json={"demand": 1})
    assert f"closed at {day.at(22)}" in refusal(late)
    planned = next_in_force(south, day.standing, "?period=next")
    assert providers(south, period="next") == {"north/harbour": 30}
    assert (in_force(south), gauge(day.admin, "next_period_planned")) == (day.standing, 1)
    (entry,) = day.admin.ok("GET", "/changes?limit=1")["items"]
    assert (entry["key_id"], entry["run_id"], entry["period"]) == ("gate", planned, day.at(24))

    # Killed as soon as the gate's run is there, and then away for two more gates and a half day.
    day.move_to(46)
    until(lambda: len(period_runs(day.admin)) == 2)
    for server in servers:
        server.stop(signal.SIGKILL)
    admin = site.server().client()
    until(lambda: period_runs(admin)[-1]["status"] == "succeeded")
    site.close()
    day.move_to(4 * 24 + 13)
    servers = [site.broker(), *(site.server() for _ in range(site.is_postgres))]
    admin = servers[-1].client()
    next_in_force(admin, day.standing)
    runs = [(run["period"], run["first_slot"], run["status"]) for run in period_runs(admin)]
    assert runs == [
        (day.at(hours), slot, "succeeded") for hours, slot in ((24, 0), (48, 0), (96, 2))
    ]


def test_a_period_says_why_the_gates_run_is_not_in_force(own_day):
    day, admin, south = own_day, own_day.admin, own_day.operator("south")

    def note(client, ending):
        def ended():
            text = client.ok("GET", "/periods/next")["note"] or ""
            return ending in text and text

        return until(ended, ending)

    admin.ok("PUT", "/terms", TERMS | GATE | {"run_options": {"publish": False}})
    day.move_to(22)
    run_id = re.fullmatch(r"the gate's run (\S+) waits for review", note(south, "review"))[1]
    assert in_force(south, "?period=next") == day.standing
    # A re-plan is published all the same, and is no answer to the gate.
    admin.ok("POST", "/msps/north/outages", {"starts_at": day.at(30), "ends_at": day.at(31)})
    next_in_force(south, day.standing, "?period=next")
    assert (run_id in note(south, "review"), gauge(admin, "next_period_planned")) == (True, 0)
    admin.ok("POST", f"/runs/{run_id}/publish")
    next_in_force(south, run_id, "?period=next")
    assert south.ok("GET", "/periods/next")["note"] is None


@pytest.mark.parametrize("site", ["sqlite"], indirect=True)
def test_only_an_admin_is_told_why_the_gates_run_failed(stepped):
    stepped.register(**GATE)
    standing = stepped.solved()
    stepped.now += 21 * HOUR
    (run,) = stepped.look()
    stepped.write(lifecycle.fail, run, "rival is too large")
    period, current = stepped.calendar.at(run.starts_at), stepped.write(state.read)
    for role, cause in ("admin", ": rival is too large"), ("reader", ""):
        key = Key(id="key", role=role, created_at=None)
        shown = stepped.write(periods.shown, stepped.calendar, period, current, key)
        assert shown.note == f"the gate's run {run.id} failed{cause}"
        assert [plan.run_id for plan in shown.plans] == [standing.id]
    assert stepped.look() == []
