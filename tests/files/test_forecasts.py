import json
from datetime import datetime
from decimal import Decimal

import pytest

from mecfed.cli.main import main
from mecfed.model.terms import Terms
from tests.files.helpers import read, refusal, sites, workbook

SITES = """msp,site,capacity,cost,price,max latency
north,harbour,100,1,4,10
north,hill,20,1,4,10
south,,60,2,5,10"""
TERMS = Terms(slots=2, slot_minutes=720, starts_at="2026-01-01T06:00:00Z")
EXPECTED = {"north/harbour": [80, 90], "north/hill": [20, 60], "south": [90, 10]}
TIMES = "2026-01-01T06:00:00Z", "2026-01-01T18:00:00Z"


def long(header, row="{site},{when},{units}", whens=(0, 1)):
    lines = (
        row.format(site=site, split=f"{site}/".replace("/", ",", 1).rstrip("/"), when=when, units=n)
        for site, values in EXPECTED.items()
        for when, n in zip(whens, values, strict=True)
    )
    return "\n".join(filter(None, [header, *lines]))


def wide(header, row="{site},{0},{1}"):
    return "\n".join([header, *(row.format(*v, site=site) for site, v in EXPECTED.items())])


LONG = long("site,slot,demand")
SAME = {
    "long": LONG,
    "long, with no header": long(""),
    "long, in another order": long("Load,note,Period,Where", "{units},ok,{when},{site}"),
    "long, with unknown headings": long("lieu,créneau,prévision"),
    "long, with an index": long(",site,slot,yhat", "7,{site},{when},{units}").replace(
        "yhat", "load"
    ),
    "long, with an MSP column": long("msp,site,slot,demand", "{split},{when},{units}"),
    "long, with last year's": long("site,slot,demand,demand 2025", "{site},{when},{units},5"),
    "bare site ids": LONG.replace("north/", ""),
    "a title and a total": f"Forecast, Q1\n\n{LONG}\nTotal,,350",
    "times": long("site,time,demand", whens=TIMES),
    "times of another day and zone": long(
        "s,w,demand", whens=["2027-03-04 08:00+02:00", "2025/12/31 6:30 PM UTC"]
    ),
    "a zone in the heading": long("site,Time (UTC),demand", whens=["06:00", "18:00"]),
    "a date and a time": long(
        "site,date,time,demand", "{site},2026-01-01,{when},{units}", ["6:00Z", "18:00Z"]
    ),
    "seconds since 1970": long("site,ts,demand", whens=[1767247200, 1767290400]),
    "wide": wide("site,0,1"),
    "wide, with a blank corner": wide(",0,1"),
    "wide, in words and out of order": wide("Site,Slot 1,Slot 0,Total", "{site},{1},{0},170"),
    "wide, from NumPy": wide("site,0.00e+00,1.00e+00"),
    "wide, by field": wide("site,demand_0,demand_1"),
    "wide, by time": wide(f"site,{TIMES[0]},{TIMES[1]}"),
    "a column for each site": "slot,north/harbour,hill,south\n0,80,20,90\n1,90,60,10",
    "the same by time": f",harbour,hill,south\n{TIMES[0]},80,20,90\n{TIMES[1]},90,60,10",
    "Markdown": "Ours:\n\n" + wide("|site|0|1|\n|:-|-:|-:|", "|`{site}`|{0}|{1}|"),
    "JSON": json.dumps(EXPECTED),
    "XLSX with times": workbook(
        Forecast=[
            [
                "Site (times in UTC)",
                datetime(2026, 1, 1, 5, 59, 59, 999000),
                datetime(2026, 1, 1, 18),
            ],
            *([site, *values] for site, values in EXPECTED.items()),
        ]
    ),
}


@pytest.mark.parametrize("data", SAME.values(), ids=SAME)
def test_every_layout_gives_the_same_demand(data):
    assert sites(read(msps=SITES, forecast=data, terms=TERMS), "demand") == EXPECTED


def test_a_forecast_alone_changes_only_the_sites_and_fields_that_it_names():
    stored = read(msps=SITES, forecast=LONG, terms=TERMS).profiles
    data = "site,slot,price,capacity\nhill,1,4.5,\nhill,0,3,"
    (north,) = read(forecast=data, registry=stored, terms=TERMS).profiles
    assert north.sites[0] == stored[0].sites[0]
    assert dict(north.sites[1]) == dict(stored[0].sites[1]) | {"unit_price": [3, Decimal("4.5")]}
    own = read(forecast="slot,demand\n0,1\n1,2", registry=stored, terms=TERMS, owner="south")
    assert sites(own, "demand") == {"south": [1, 2]}


def test_the_option_time_zone_places_local_times():
    given = {"msps": SITES, "terms": TERMS, "time_zone": "America/New_York"}
    data = long("site,time,demand", whens=["2026-07-01 02:00", "2026-07-01 14:00"])
    assert sites(read(forecast=data, **given), "demand") == EXPECTED
    twice = data.replace("07-01 02:00", "11-01 01:30")
    assert "when the clocks change" in refusal(forecast=twice, **given)[0]


HILL = "MSP 'north', site 'hill'"
REFUSED = {
    "missing slot": (LONG.replace("north/hill,1,60\n", ""), f"missing for slot 1 ({HILL})"),
    "repeated slot": (LONG + "\nhill,1,60", f"row 5 gives it too ({HILL}, slot 1)"),
    "one time twice": (
        long("site,time,demand", whens=TIMES) + "\nhill,2026-01-01T07:00+01:00,5",
        f"row 4 gives it too ({HILL}, slot 0)",
    ),
    "repeated column": (wide("site,0,1,1", "{site},{0},{1},{1}"), "an earlier column gives it"),
    "missing column": (wide("site,0", "{site},{0}"), "missing for slot 1"),
    "blank": (wide("site,0,1").replace("60", ""), f"needs a value ({HILL}, slot 1)"),
    "negative slot": (LONG.replace("hill,1", "hill,-1"), "'-1' is neither a slot"),
    "negative": (LONG.replace("60", "-0.6"), f"must not be negative ({HILL}, slot 1)"),
    "counted from 1": (wide("site,1,2"), "slots count from 0"),
    "local time": (long("site,time,demand", whens=[t[:-1] for t in TIMES]), "no zone"),
    "day or month first": (long("site,time,demand", whens=["01/02/2026 06:00Z"] * 2), "date_order"),
    "unknown site": (LONG.replace("hill", "hil"), "the nearest id is 'north/hill'"),
    "thousands": (long("site,slot,demand (k)"), "'k' is not converted"),
    "a header alone": ("site,slot,demand", "no rows of values"),
    "a list of sites": (SITES, "found no slots or times"),
}


@pytest.mark.parametrize(("data", "message"), REFUSED.values(), ids=REFUSED)
def test_a_bad_forecast_is_refused_with_its_site_and_slot(data, message):
    assert message in refusal(msps=SITES, forecast=data, terms=TERMS)[0]


def test_times_need_terms():
    (first, *_) = refusal(msps=SITES, forecast=SAME["times"], terms=Terms(slots=2))
    assert "needs the terms starts_at and slot_minutes" in first


@pytest.fixture
def solve(tmp_path, capsys):
    def run(*flags, **files):
        for name, content in files.items():
            (tmp_path / name).write_text(content)
        named = [f"--{n.replace('_', '-')}={tmp_path / n}" for n in files if n != "msps"]
        status = main(["solve", str(tmp_path / "msps"), *named, "--json", *flags])
        out, err = capsys.readouterr()
        return json.loads(out)["social_welfare"] if status == 0 else None, err

    return run


def test_the_command_solves_two_towns_from_sheets(solve):
    files = {
        "msps": SITES,
        "latency": "harbour,hill,3\nharbour,south,4\nsouth,hill,4",
        "link_cost": "harbour,hill,0.5",
    }
    welfare, said = solve(**files, forecast=LONG)
    assert welfare == 1020
    assert "for 3 sites in 2 slots" in said
    terms = "--slot-minutes=720", "--starts-at=2026-01-01T07:00+01:00", "--currency=eur"
    assert solve("--slots=2", *terms, **files, forecast=SAME["times"])[0] == 1020
    assert solve(*terms, **files, forecast=SAME["times"])[0] == 1020
    assert "missing for slot 2" in solve("--slots=3", **files, forecast=LONG)[1]


def test_flags_give_terms_and_go_before_those_of_a_json_market(solve):
    # One degree of latitude is 111 km, so b is in reach at 0.05 ms a km, and not at 0.1.
    sheet = "id,capacity,demand,cost,price,max latency,lat,lon\na,5,0,1,2,10,0,0\nb,0,5,1,4,10,1,0"
    assert solve("--base-ms=1", "--ms-per-km=0.05", "--estimated-link-cost=1", msps=sheet)[0] == 10
    terms = {"latency_model": {"base_ms": 1, "ms_per_km": 0.05}}
    profiles = [p.model_dump(mode="json") for p in read(msps=sheet).profiles]
    market = json.dumps({"terms": terms, "msps": profiles})
    assert (solve(msps=market)[0], solve("--ms-per-km=0.1", msps=market)[0]) == (15, 0)
    assert "--base-ms: is needed" in solve("--ms-per-km=1", msps=sheet)[1]
    assert "--starts-at: is a local time" in solve("--starts-at=2026-01-01T00:00", msps=sheet)[1]
