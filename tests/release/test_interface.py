"""A program written against the release finds all that it used."""

import copy
import json

import pytest

from tests.release import interface, recorded
from tests.release.superset import Schemas, lost_arguments, lost_of_openapi

THEN = recorded.load("interface")
on_sqlite = pytest.mark.parametrize("server", ["sqlite"], indirect=True)


def lost_of_each(old, new):
    gone = [f"{name} is gone" for name in old.keys() - new.keys()]
    kept = old.keys() & new.keys()
    return gone + [loss for name in kept for loss in lost_arguments(old[name], new[name], name)]


@on_sqlite
def test_every_route_parameter_and_field_is_still_offered(admin):
    assert list(lost_of_openapi(THEN["openapi"], admin.get("/openapi.json").json())) == []


@on_sqlite
def test_every_metric_is_still_offered(admin):
    assert set(interface.metrics(admin)) >= set(THEN["metrics"]) != set()


def test_every_command_and_flag_is_still_offered():
    assert lost_of_each(THEN["flags"], interface.flags()) == []


def test_every_setting_is_still_offered_with_its_default():
    then, now = THEN["settings"], interface.settings()
    old, new = then["schema"], now["schema"]
    assert list(Schemas(old, new).lost(old, new, "settings")) == []
    before, after = (json.loads(each["defaults"]) for each in (then, now))
    assert {name: after[name] for name in before} == before


def test_every_python_export_is_still_offered():
    then, now = THEN["python"], interface.python()
    assert lost_of_each(then["parameters"], now["parameters"]) == []
    for name, members in then["members"].items():
        assert set(members) <= set(now["members"][name]), name


@pytest.mark.parametrize("command", interface.COMMANDS)
def test_a_command_prints_what_the_release_printed(command):
    assert interface.output_of(command) == THEN["outputs"][command]


def changed(document, path, value):
    """A copy with one value set, or taken out by `None`."""
    holder = document = copy.deepcopy(document)
    *steps, last = path.split(" ")
    for step in steps:
        holder = holder[int(step) if isinstance(holder, list) else step]
    if value is None:
        del holder[last]
    else:
        holder[last] = value
    return document


SCHEMAS = "components schemas"


@pytest.mark.parametrize(
    ("path", "value", "loss"),
    [
        ("paths /me", None, "GET /me: is gone"),
        ("paths /runs get parameters", [], "query limit is gone"),
        ("paths /runs get parameters 0 required", True, "query limit is now required"),
        ("paths /runs post responses 201", None, "the reply 201 is gone"),
        (f"{SCHEMAS} Payout properties error", None, "payouts[].error: is gone"),
        (f"{SCHEMAS} Flow required", ["from", "to"], "units: may now be left out"),
        (f"{SCHEMAS} Flow properties units type", "string", "units: is no longer integer"),
        (f"{SCHEMAS} NewKey required", ["role", "name"], "name: is now required"),
        (f"{SCHEMAS} NewKey properties role enum", ["admin"], "role: has lost a value"),
        (f"{SCHEMAS} RunRequest properties restarts maximum", 9, "has a tighter maximum"),
        (f"{SCHEMAS} RunRequest properties seed default", 1, "has another default"),
        (f"{SCHEMAS} NewKey properties colour", {"type": "string"}, None),
        (f"{SCHEMAS} NewKey properties role enum", ["admin", "reader", "operator", "more"], None),
        (f"{SCHEMAS} RunRequest properties seed", {"anyOf": [{"type": "number"}]}, None),
    ],
)
def test_the_comparison_sees_a_loss_and_allows_an_addition(path, value, loss):
    losses = list(lost_of_openapi(THEN["openapi"], changed(THEN["openapi"], path, value)))
    assert any(loss in each for each in losses) if loss else losses == []


@pytest.mark.parametrize(
    ("path", "value", "loss"),
    [
        ("--json", None, "--json is gone"),
        ("--csv choices", ["plan"], "--csv has lost a choice"),
        ("--seed default", "'1'", "--seed has another default"),
        ("--new", {"required": True}, "--new is new and required"),
    ],
)
def test_the_comparison_sees_a_lost_flag(path, value, loss):
    flags = THEN["flags"]["mecfed solve"]
    assert list(lost_arguments(flags, changed(flags, path, value), "solve")) == [f"solve: {loss}"]
