"""Forecasts and readings as models, monitoring systems and utilities write them."""

import gzip
import json
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import pytest

from mecfed.errors import InvalidInput
from mecfed.files import reader, readings
from mecfed.files.forecast.dated import Placing
from mecfed.files.options import ReadOptions
from mecfed.files.source import Source
from mecfed.game import Limits
from mecfed.model.terms import Terms
from tests.files.helpers import read, refusal, sites, workbook

START, HOUR = datetime(2027, 5, 19, tzinfo=UTC), timedelta(hours=1)
TERMS = Terms(slots=24, slot_minutes=60, starts_at=START)
STORED = read(msps="msp,site,capacity,demand,cost,price\nash,pier,900,1,2,5\nash,yard,900,1,2,5")
HOURS = [START + n * HOUR for n in range(24)]
DEMAND = [100 + 7 * n for n in range(24)]


def table(header, row, times=HOURS):
    """A row for each time, with its start `a`, end `b`, number `n` from 0, `m` from 1, and `v`."""
    rows = (
        row.format(a=a, b=a + HOUR, n=n, m=n + 1, v=100 + 7 * n, s=s, serial=25569 + s / 86400)
        for n, a in enumerate(times)
        for s in [int(a.timestamp())]
    )
    return "\n".join(filter(None, [header, *rows]))


def given(data, **options):
    return {"forecast": data, "registry": STORED.profiles, "terms": TERMS} | options


def source(part, data, **options):
    data = data.encode() if isinstance(data, str) else data
    return Source(part, data, ReadOptions(**options), 10**7)


def planned(data, **options):
    """What `POST /forecasts` would store, by field and time."""
    placing = Placing(TERMS, START - HOUR, None, lambda _: None)
    file = source("forecast", data, **options)
    found = reader.read_forecasts(file, Limits(), STORED.profiles, placing, None)
    return {
        (name, period.starts_at + slot * HOUR): amount
        for period, msps in found.given.items()
        for (_, name), amounts in msps["ash"].items()
        for slot, amount in amounts.items()
    }


def assert_is_read(data, **options):
    (ash,) = read(**given(data, **options)).profiles
    assert dict(ash.sites[0]) == dict(STORED.profiles[0].sites[0]) | {"demand": DEMAND}
    expected = {("demand", at): units for at, units in zip(HOURS, DEMAND, strict=True)}
    assert planned(data, **options) == expected


TIMES = [
    ("interval_end", "{b:%FT%RZ}"),
    ("INTERVALENDTIME_GMT", "{b:%FT%T}"),
    ("ended_at", "{b:%FT%T}"),
    ("PeriodEnding", "{b:%F %T}"),
    ("valid_to", "{a:%F %H}:59:59"),
    ("end,start", "{b:%FT%RZ},{a:%FT%RZ}"),
    ("Date,Hour Ending", "{a:%m/%d/%Y},{m:02}:00"),
    ("Date,HE", "{a:%F},{m}"),
    ("date,hour ending", "{a:%F},HE{m:02}"),
    ("Date,Hour", "{a:%F},{m}"),
    ("Date,Time", "{a:%d.%m.%Y},{m}:00"),
    ("hour,day", "{n},{a:%F}"),
    ("Date,Period", "{a:%Y%m%d},{m}"),
    ("Year,Month,Day,Hour", "{a:%Y,%-m,%-d},{n}"),
    ("Year,Month,Day,Hour,Minute", "{a:%Y,%-m,%-d},{n},5"),
    ("Year,Month,Day,Hour,Minute", "{a:%Y,%-m,%-d},{m},60"),
    ("date,from,to", "{a:%F},{a:%R},{b:%R}"),
    ("date,time", "{a:%F},{a:%R}-{b:%R}"),
    ("date,time", "{a:%F},{n}:00 – {m}:00"),
    ("date,hour", "{a:%F},{n:02}-{m:02}"),
    ("time", "{a:%F %R}-{a:%H}:59"),
    ("time", "{a:%F %R}-{b:%R} UTC"),
    ("MTU", "{a:%d.%m.%Y %R} - {b:%d.%m.%Y %R}"),
    ("interval", "{a:%FT%RZ}/{b:%FT%RZ}"),
    ("time", "{a:%d/%m/%Y %R}"),
    ("time", "{a:%-m/%-d/%Y %-I:%M:%S %p}"),
    ("time", "{a:%-m/%-d/%y %-I %p}"),
    ("time (dd/mm/yy)", "{a:%d/%m/%y %R}"),
    ("time", "{a:%d-%b-%Y %R}"),
    ("time", '"{a:%a, %d %b %Y %T} GMT"'),
    ("time", '"{a:%B %-d, %Y %I:%M %p}"'),
    ("time", "{a:%F %T} +0000 UTC"),
    ("time", "{a:%Y%m%d%H}"),
    ("time", "{s}000000000"),
    ("at", "{serial}"),
    ("forecast_run,target_time", "2027-05-18T18:00Z,{a:%FT%RZ}"),
    ("timestamp,ds", "2027-05-18T18:00Z,{a:%F %T}"),
    ("issue_time,valid_time", "{b:%F %R},{a:%F %R}"),
    ("local time,time_utc", "{b:%F %R},{a:%F %R}"),
    ("trade_date,interval_num,interval_start_gmt", "2027-05-18,{m},{a:%FT%T}-00:00"),
    ("date,time", "{a:%FT%TZ},{a:%R}"),
]


@pytest.mark.parametrize(("heading", "cells"), TIMES)
def test_each_way_to_write_a_time_reaches_its_slot_in_forecasts_and_readings(heading, cells):
    assert_is_read(table(f"{heading},pier", cells + ",{v}"), time_zone="UTC")
    assert_is_read(table(f"site,{heading},load", f"pier,{cells},{{v}}"), time_zone="UTC")
    data = table(f"{heading},client,units", cells + ",elm,{v}")
    found, _ = readings.read(source("readings", data, time_zone="UTC"), "ash", HOUR)
    assert [((r.at - START) // HOUR, r.units) for r in found.values()] == [*enumerate(DEMAND)]


def samples(**labels):
    values = [[at.timestamp(), str(units)] for at, units in zip(HOURS, DEMAND, strict=True)]
    series = {"metric": labels, "values": values}
    return json.dumps({"status": "success", "data": {"resultType": "matrix", "result": [series]}})


def long(headings, cells):
    return table(f"site,time,{headings}", "pier,{a:%FT%RZ}," + cells)


def by_day(headings):
    return f"site,date,{','.join(headings)}\npier,2027-05-19,{','.join(map(str, DEMAND))}"


FORMS = {
    "headings about other things": long("capacity_used,demand,cost_centre", "3,{v},4100"),
    "the same beside a model's value": long("price_area,yhat,capacity used", "3,{v},4"),
    "quantiles": long("load_p10,load_p50,load_p90", "1,{v},999"),
    "quantiles as fractions": long("0.1,0.5,0.9", "1,{v},999"),
    "numbered quantiles": long("demand_10,demand_50,demand_90", "1,{v},999"),
    "a forecast beside what happened": long("actual_load_mw,forecast_load_mw", "1,{v}"),
    "a value beside the parts of its date": long("hour,month,lep", "{n},5,{v}"),
    "a data frame's unnamed column": long("0", "{v}"),
    "fractions": long("yhat", "{v}.4999"),
    "three decimals": long("yhat", "{v}.125"),
    "decimal commas": table("site;time;yhat", "pier;{a:%FT%RZ};{v},25"),
    "a row of units": table("time,pier\nUTC,MW", "{a:%F %R},{v}"),
    "Grafana's units": long("demand", "{v} req/s"),
    "exponents": long("demand", "{v:.3E}"),
    "no header": table("", "{a:%FT%RZ},{v},pier"),
    "a date and a slot": table("site,date,slot,demand", "pier,{a:%F},{n},{v}"),
    "a row for each day": by_day(f"{n}:00" for n in range(24)),
    "the same by hours that end": by_day(f"HE{n + 1}" for n in range(24)),
    "gzip": gzip.compress(long("demand", "{v}").encode()),
    "Prometheus": samples(__name__="http_requests", job="edge", instance="pier:9100"),
    "a sum in Prometheus": samples(site="pier"),
    "JSON by time": json.dumps({"pier": dict(zip(map(str, HOURS), DEMAND, strict=True))}),
    "a workbook's dates and times": workbook(
        Data=[["Date", "Time", "pier"]]
        + [[date(2027, 5, 19), time(n), units] for n, units in enumerate(DEMAND)]
    ),
}


@pytest.mark.parametrize("data", FORMS.values(), ids=FORMS)
def test_the_demand_is_found_and_nothing_else_changes(data):
    assert_is_read(data, time_zone="UTC")


OPEN = [
    (long("demand,used_capacity", "{v},3"), "'used_capacity' may or", "ignore=used_capacity"),
    (long("demand,Capacity (used)", "{v},3"), "may not be capacity", "ignore=Capacity (used)"),
    (long("yhat,price", "{v},3"), "'yhat' may or may not be demand", "demand=yhat,ignore=D"),
    (long("arima,lstm", "3,{v}"), "'arima', 'lstm' could each be demand", "demand=LSTM"),
    (long('"a, b",c', "{v},3"), "could each be demand", "demand=a, b"),
    (table("x,y,pier", "{b:%FT%RZ},{a:%FT%RZ},{v}"), "'x' and 'y' each give the time", "time=y"),
    (table("time,total", "{a:%FT%RZ},{v}"), "ash/pier=HEADING", "pier=total"),
    (table("time,pier,wind", "{a:%FT%RZ},{v},3"), "'wind' names no site", "ignore=wind"),
    (table("site,id,time,load", "x,pier,{a:%FT%RZ},{v}"), "'x' names no site", "site=B"),
    (table("date,uur,pier", "{a:%F},{n},{v}"), "has no time of day", "hour=uur"),
    (samples(__name__="used_capacity", site="pier"), "may or may not be", "demand=C"),
]


@pytest.mark.parametrize(("data", "cause", "columns"), OPEN, ids=[each[2] for each in OPEN])
def test_a_refusal_about_columns_names_the_option_that_reads_the_file(data, cause, columns):
    (fault,) = refusal(**given(data, time_zone="UTC"))
    assert cause in fault
    assert "option columns" in fault
    assert_is_read(data, columns=columns, time_zone="UTC")


def test_the_option_columns_marks_ends_and_keeps_a_headings_unit_and_zone():
    assert_is_read(table("Stamp (UTC),pier", "{b:%F %R},{v}"), columns="end=stamp (utc)")
    counted = read(**given(table("hour,pier", "{m},{v}"), columns="end=hour"))
    assert sites(counted, "demand")["ash/pier"] == DEMAND
    assert "not converted" in refusal(**given(long("x (k)", "1"), columns="demand=C"))[0]
    assert "'lod' is no further" in refusal(**given(long("x", "1"), columns="demand=lod"))[0]
    assert "'lat' is nothing" in refusal(**given(long("x", "1"), columns="lat=x"))[0]


def test_minutes_in_a_column_of_their_own_tell_the_samples_of_an_hour_apart():
    rows = (f"2027-05-19,{n},{m},{v + m - 15}" for n, v in enumerate(DEMAND) for m in (0, 30))
    assert_is_read("\n".join(["date,hour,minute,pier", *rows]), time_zone="UTC")


@pytest.mark.parametrize(
    ("heading", "columns", "first"),
    [("hour", "hour=hour", 1), ("hour", "end=hour", 0), ("Hour Beginning", None, 1)],
)
def test_hours_from_1_for_a_part_of_a_day_must_be_said_to_start_or_to_end(heading, columns, first):
    rows = table("", "{a:%F},{m},{v}", HOURS[:12])
    with pytest.raises(InvalidInput, match=r"'hour' counts from 1; .*end=HEADING"):
        planned(f"date,hour,pier\n{rows}", time_zone="UTC")
    found = planned(f"date,{heading},pier\n{rows}", time_zone="UTC", columns=columns)
    assert found == {("demand", HOURS[first + n]): DEMAND[n] for n in range(12)}


@pytest.mark.parametrize(
    ("heading", "zone", "named"),
    [
        ("Time (CET)", "UTC", ["CET"]),
        ("time_EST", "Europe/Dublin", ["EST"]),
        ("Time (Asia/Tokyo)", "UTC", ["Asia/Tokyo"]),
        ("MTU (CET/CEST)", "Europe/Rome", []),
        ("Time (Asia/Tokyo)", "Asia/Tokyo", []),
        ("FORECAST Date/Time", "UTC", []),
    ],
)
def test_a_zone_in_the_heading_that_the_option_contradicts_is_warned_of(heading, zone, named):
    found = read(**given(table(f"{heading},pier", "{a:%F %R},{v}"), time_zone=zone))
    said = "forecast: the times are headed {}, but were read in time_zone " + zone
    assert found.warnings == [*map(said.format, named)]


def test_headings_that_only_qualify_an_amount_still_name_it():
    found = planned(long("Forecast demand,available_capacity,price_eur_mwh", "1,2,3.5"))
    assert [found[name, START] for name in ("demand", "capacity", "unit_price")] == [1, 2, 3.5]


@pytest.mark.parametrize(
    ("cell", "options", "moment"),
    [
        ("06/07/2027 03:00Z", {"date_order": "dmy"}, "07-06T03"),
        ("06/07/2027 03:00Z", {"date_order": "mdy"}, "06-07T03"),
        ("27/06/07 03:00Z", {"date_order": "ymd"}, "06-07T03"),
        ("2027-06-07 03:00Z", {"date_order": "dmy"}, "06-07T03"),
        ("07/07/2027 03:00Z", {}, "07-07T03"),
        ("46545.125", {"time_zone": "UTC"}, "06-07T03"),
        ("2027-06-07 03:00:00-08:00", {}, "06-07T11"),
        ("2027-06-07T03:00-08:00", {}, "06-07T11"),
        ("7 Jun 2027 3:00 UTC+02", {}, "06-07T01"),
        ("2027-06-07 24:00Z", {}, "06-07T23"),
        ("2027-10-31 02:00 CEST", {"time_zone": "Europe/Rome"}, "10-31T00"),
        ("2027-10-31 02:00 CET", {"time_zone": "Europe/Rome"}, "10-31T01"),
        ("2028-03-26 03:00", {"time_zone": "Europe/Rome", "columns": "end=time"}, "03-26T00"),
    ],
)
def test_a_time_is_settled_by_itself_or_by_an_option(cell, options, moment):
    ((_, found),) = planned(f"time,pier\n{cell},5", **options)
    assert f"{found:%m-%dT%H}" == moment


def test_a_hyphen_before_the_same_figure_in_every_row_is_an_offset():
    west = [at - 8 * HOUR for at in HOURS]
    assert_is_read(table("time,pier", "{a:%F %R}-08:00,{v}", west))


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("{a:%F %R},1", "set the option time_zone"),
        ("{a:%F %R} EST,1", "needs the option time_zone"),
        ("06/07/2027 {a:%R}Z,1", "set the option date_order to dmy or mdy"),
        ("{a:%F %R}Z - {b:%Y-06-%d %R}Z,1", "is a range that does not fit into one slot"),
        ("May 2027 {a:%R}Z,1", "is not a time"),
        ("2027-05-19T00:00Z,1", "this slot is repeated"),
        ("{a:%FT%RZ},-{v}", "must not be negative"),
    ],
)
def test_one_cause_gives_one_message_however_long_the_file(cells, cause):
    for count in 24, 1200:
        data = table("time,pier", cells, [START + n * HOUR / 60 for n in range(count)])
        with pytest.raises(InvalidInput) as caught:
            planned(data)
        (fault,) = caught.value.faults
        assert cause in fault.msg


@pytest.mark.parametrize(
    ("rule", "units"), [(None, 21), ("median", 20), ("max", 32), ("min", 10), ("sum", 62)]
)
def test_finer_samples_are_combined_by_the_rule_that_a_warning_states(rule, units):
    cells = [(0, "10,1"), (15, "NaN,2"), (30, "32,3"), (45, "20,4")]
    rows = [f"pier,{at:%FT%H}:{minute:02}Z,{each}" for at in HOURS for minute, each in cells]
    found = read(**given("\n".join(["site,time,demand,price", *rows]), combine=rule))
    assert sites(found, "demand")["ash/pier"] == [units] * 24
    assert sites(found, "unit_price")["ash/pier"] == [Decimal("2.5")] * 24
    assert any(f"has the {rule or 'mean'} of up to 4" in text for text in found.warnings)


def test_fractions_are_rounded_to_the_nearest_unit_with_a_warning():
    data = "slot,pier\n0,2.5\n1,3.49\n2,-0.2\n3,1e-06\n4,8"
    found = read(**given(data, terms=Terms(slots=5)))
    assert sites(found, "demand")["ash/pier"] == [3, 3, 0, 0, 8]
    assert found.warnings == ["forecast: rounded 3 values to whole units, such as 2.5"]
    (fault,) = refusal(**given("slot,pier\n0,950\n1,1.200", terms=Terms(slots=2)))
    assert "could mean 1.2 or 1200" in fault


@pytest.mark.parametrize(
    ("first", "count", "options", "taken"),
    [
        (-30, 100, {}, 0),
        (-30, 100, {"now": START + 30 * HOUR}, 24),
        (-30, 100, {"now": START + 999 * HOUR}, 0),
        (-30, 100, {"period": "2027-05-18"}, -24),
        (-30, 100, {"period": "next", "now": START}, 24),
        (50, 80, {}, 72),
        (5, 30, {}, 5),
    ],
)
def test_an_import_takes_one_period_of_a_longer_file(first, count, options, taken):
    rows = (f"{START + n * HOUR},{500 + n}" for n in range(first, first + count))
    found = read(**given("\n".join(["time,pier", *rows]), **options))
    expected = sorted(range(taken, taken + 24), key=lambda n: n % 24)
    assert sites(found, "demand")["ash/pier"] == [500 + n for n in expected]
    assert f"left out {count - 24} that lie outside" in found.warnings[0]


@pytest.mark.parametrize(("now", "slot"), [("2027-12-01", 12), ("2028-03-26", 12), (None, 11)])
def test_a_time_of_day_follows_the_clocks_of_now_or_else_of_starts_at(now, slot):
    now = now and datetime.fromisoformat(f"{now}T00:30Z")
    found = read(**given(table("time,pier", "{a:%R},{n}"), time_zone="Europe/Dublin", now=now))
    assert sites(found, "demand")["ash/pier"].index(12) == slot


def test_a_compressed_file_is_refused_if_it_is_cut_or_unpacks_too_far():
    packed = gzip.compress(long("demand", "{v}").encode())
    assert "compressed" in refusal(**given(packed[:-9]))[0]
    assert "unpacks to more than 500 bytes" in refusal(**given(packed, max_bytes=500))[0]
