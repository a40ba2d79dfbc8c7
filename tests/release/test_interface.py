"""A program written against a release finds all that it used."""

import copy
import json

import pytest

from tests.release import additions, interface, recorded
from tests.release.recorded import RELEASES
from tests.release.results import digest
from tests.release.superset import Schemas, lost_arguments, lost_of_openapi

THEN = recorded.load("4f4f09a", "interface")
on_sqlite = pytest.mark.parametrize("server", ["sqlite"], indirect=True)


@pytest.fixture(params=RELEASES)
def released(request):
    return recorded.load(request.param, "interface")


def lost_of_each(old, new):
    gone = [f"{name} is gone" for name in old.keys() - new.keys()]
    kept = old.keys() & new.keys()
    return gone + [loss for name in kept for loss in lost_arguments(old[name], new[name], name)]


@on_sqlite
def test_every_route_parameter_and_field_is_still_offered(admin, released):
    assert list(lost_of_openapi(released["openapi"], admin.get("/openapi.json").json())) == []


@on_sqlite
def test_every_metric_is_still_offered(admin, released):
    assert set(interface.metrics(admin)) >= set(released["metrics"]) != set()


def test_every_command_and_flag_is_still_offered(released):
    assert lost_of_each(released["flags"], interface.flags()) == []


def test_every_setting_is_still_offered_with_its_default(released):
    then, now = released["settings"], interface.settings()
    old, new = then["schema"], now["schema"]
    assert list(Schemas(old, new).lost(old, new, "settings")) == []
    defaults = additions.as_in(then["defaults"], now["defaults"])
    assert json.loads(defaults) == json.loads(then["defaults"])


def test_every_python_export_is_still_offered(released):
    then, now = released["python"], interface.python()
    assert lost_of_each(then["parameters"], now["parameters"]) == []
    for name, members in then["members"].items():
        assert set(members) <= set(now["members"][name]), name


@pytest.mark.parametrize("command", interface.COMMANDS)
def test_a_command_prints_what_each_release_printed(command):
    status, text = interface.output_of(command)
    records = (recorded.load(release, "interface") for release in RELEASES)
    for then in [each for each in records if command in each["outputs"]] or [THEN]:
        # The first record names no fields. Its release printed the same as the second.
        fields = set(then.get("fields", THEN["fields"])[command])
        assert [status, digest(additions.only(fields, text))] == then["outputs"][command]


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
        ("webhooks", {}, "application/json is gone"),
        ("paths /runs post responses 201", None, "the reply 201 is gone"),
        (f"{SCHEMAS} Payout properties error", None, "payouts[].error: is gone"),
        (f"{SCHEMAS} Flow required", ["from", "to"], "units: may now be left out"),
        (f"{SCHEMAS} Flow properties units type", "string", "units: is no longer integer"),
        (f"{SCHEMAS} NewKey required", ["role", "name"], "name: is now required"),
        (f"{SCHEMAS} NewKey properties role enum", ["admin"], "role: has lost a value"),
        (f"{SCHEMAS} RunRequest properties restarts maximum", 9, "has a tighter maximum"),
        ("paths /runs get parameters 0 schema default", 1, "has another default"),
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
