"""Three days in the market of the guides, by the commands alone."""

import io
import json
import re
from decimal import Decimal

import pytest

from mecfed import clock, codec
from mecfed.api.requests.importing import ForecastOptions, ImportOptions, ReadingOptions
from mecfed.cli.main import main
from mecfed.cli.market_input import FILE_FLAGS
from tests.support.markets import ROOT
from tests.support.processes import ADMIN, until

SAMPLES = ROOT / "docs/samples"
TERMS = {"slots": 2, "slot_minutes": 720, "starts_at": "2027-03-01T00:00Z", "currency": "EUR"}
TERMS |= {"latency_model": {"base_ms": 5, "ms_per_km": 0.02}, "gate_closure_minutes": 60}
TERMS |= {"run_options": {"method": "optimal", "publish": False}, "billing": {}}


@pytest.fixture
def holder(capfd, monkeypatch):
    def of(key):
        def call(line, *words, status=0, stdin=""):
            """Standard output, or for a failure standard error."""
            monkeypatch.setenv("MECFED_KEY", key)
            monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
            ended, (out, call.err) = main([*line.split(), *map(str, words)]), capfd.readouterr()
            assert ended == status, call.err
            return call.err if status else codec.loads(out) if "--json" in line else out

        return call

    return of


def rows(text):
    return [line.split() for line in text.splitlines()]


def open_the_market(admin):
    admin("api PUT /terms", json.dumps(TERMS))
    assert "nothing was stored" in admin("send profiles --dry-run", SAMPLES / "north.csv")
    assert "'Capacity' as capacity" in admin.err
    for msp in "north", "south":
        assert admin("send profiles", SAMPLES / f"{msp}.csv") == f"Profiles: added {msp}\n"
    assert "no standing run" in admin("publish", status=1)
    assert ["south", "470", "160"] in rows(admin("plan --review"))
    assert ["north", "510"] in rows(admin("publish --dry-run"))
    assert "Plan: none" in admin("status")
    admin("publish")
    assert "Plan: none" not in admin("status")


def plan_tomorrow(admin, south, time):
    forecast = SAMPLES / "south-forecast.csv"
    cause = south("send forecast", forecast, status=2).splitlines()[0]
    assert cause.startswith(f"mecfed: {forecast}: row 2, column B: ")
    assert "--period next" in cause
    assert "--time-zone: " in south("send forecast --time-zone Mars", forecast, status=2)
    sent = south("send forecast --period next", forecast)
    assert sent == "Forecasts for 2027-03-02T00:00Z: added south\n"
    time.set("2027-03-01T23:01Z")
    assert "closed at" in south("send forecast --period next", forecast, status=1)
    until(lambda: "waits for review" in admin("status"), "the gate's run")
    assert "as the plan for 2027-03-02T00:00Z" in admin("publish --period next")


def lose_a_site(admin, north):
    (later,) = north("outage start harbour --from 2027-03-09 --until 2027-03-10 --json")
    assert north("outage start harbour --from 2027-03-09 --until 2027-03-10 --json") == [later]
    (down,) = north("outage start harbour --json")
    assert admin("outage start north/HARBOUR --json") == [down]
    assert admin("outage list --json") == [down, later]
    assert "has no site 'harbor'" in north("outage end harbor", status=2)
    # As from a hook whose variable is unset, which must not mean every site.
    assert "site" in north("outage start", "", status=2)
    assert "--msp" in admin("outage end harbour", status=2)
    assert f"north/harbour; to end it, pass --id {down['id']}" in north("outage end", status=1)
    assert [each["id"] for each in north("outage end harbour --json")] == [down["id"]]
    assert north("outage end harbour") == "There is no outage to end.\n"
    north("outage start")
    assert "is for the whole MSP" in north("outage end harbour", status=1)
    north("outage end")
    north("outage end --id", later["id"])
    assert north("outage list --json") == []


def settle(admin, north, south, time, folder):
    sheet = "provider,client,at,units,failed\nnorth,south,2027-03-02T12:00Z,{},{}\n".format
    assert north("send readings -", stdin=sheet(70, 0)) == "Readings: 1\n"
    south("send readings -", stdin=sheet(50, 20))
    assert [row[-1] for row in rows(south("usage"))[2:]] == ["planned", "disputed", "planned"]
    assert len(re.findall(r" \d+\.\d\d EUR ", south("usage"))) == 3
    assert "--dry-run" in south("close", status=1)
    (expected,) = south("close --dry-run --json")["items"]
    assert "until 2027-03-03T00:00Z, with 1 new bill." in admin("close")
    assert f"{expected['disputed']} EUR is in dispute" in admin.err
    assert "with 0 new bills" in admin("close")
    (first,) = south("bills --json --out", folder)
    assert first["total"] == expected["total"]

    south("send readings -", stdin=sheet(70, 0))
    assert south("usage --status disputed") == ""
    admin("close")
    (second,) = south("bills --json --out", folder)
    assert abs(second["total"] - first["disputed"]) <= Decimal("0.01")
    assert (south("bills --out", folder), len([*folder.iterdir()])) == ("", 4)
    assert codec.loads((folder / f"{first['id']}.json").read_bytes()) == first
    assert "Correction" in (folder / f"{second['id']}.csv").read_text()
    assert "correction" in south("bills", second["id"])

    assert admin("send readings -", stdin=sheet(0, 70)) == "Rulings: 1\n"
    time.set("2027-03-03T12:30Z")
    admin("close --until 2027-03-03T12:00Z")
    admin("api PUT /terms", json.dumps(TERMS | {"billing": None}))
    assert "until 2027-03-03T12:00Z, with 0 new bills" in admin("close")
    assert "no billing" in admin.err


def test_three_days_from_the_terms_to_a_corrected_bill(sqlite_site, holder, monkeypatch, tmp_path):
    time = sqlite_site.clock("2027-03-01T10:00Z")
    monkeypatch.setattr(clock, "shift", time.shift)
    monkeypatch.setenv("MECFED_URL", sqlite_site.server().url)
    admin = holder(ADMIN)
    north, south = (
        holder(json.loads(admin("api POST /keys -", stdin=json.dumps(body)))["key"])
        for body in ({"role": "operator", "msp": msp} for msp in ("north", "south"))
    )
    open_the_market(admin)
    plan_tomorrow(admin, south, time)
    time.set("2027-03-02T06:00Z")
    lose_a_site(admin, north)
    held = admin("plan --period 2027-03-05 --payout shapley --json")
    assert held["result"]["federations"][0]["payout_rule"] == "shapley"
    assert "as the plan for 2027-03-05T00:00Z" in admin("publish", held["id"])
    time.set("2027-03-03T00:30Z")
    settle(admin, north, south, time, tmp_path / "bills")


def test_a_job_names_the_variable_that_it_lacks(holder, monkeypatch):
    monkeypatch.delenv("MECFED_URL", raising=False)
    assert holder("key")("status", status=2).startswith("mecfed: MECFED_URL: ")
    monkeypatch.setenv("MECFED_URL", "http://127.0.0.1:1")
    assert holder("")("status", status=2).startswith("mecfed: MECFED_KEY: ")


@pytest.mark.parametrize(
    ("kind", "options"),
    [("profiles", ImportOptions), ("forecast", ForecastOptions), ("readings", ReadingOptions)],
)
def test_each_option_of_a_files_route_is_a_flag_and_no_other(capfd, kind, options):
    with pytest.raises(SystemExit):
        main(["send", kind, "--help"])
    flags = {f.replace("-", "_") for f in re.findall(r"^  --(\S+)", capfd.readouterr().out, re.M)}
    assert flags - {"json", *FILE_FLAGS} == options.model_fields.keys() - {"explain"}
