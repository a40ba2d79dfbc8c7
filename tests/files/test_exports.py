"""The exports of particular programs and markets, and the days on which the clocks change."""

import json
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from mecfed.errors import InvalidInput
from mecfed.files import readings
from tests.files.helpers import read, refusal, sites
from tests.files.test_other_programs import (
    DEMAND,
    HOUR,
    HOURS,
    assert_is_read,
    by_day,
    given,
    long,
    planned,
    source,
    table,
)

STAMPS = [at.isoformat() for at in HOURS]
READ = {
    "Prophet's ceiling": long("trend,cap,yhat_upper,yhat", "3,5000,999,{v}"),
    "the mean before the median": long("mean,0.1,0.5", "{v},1,2"),
    "the same behind a prefix": long("predicted_median,predicted_mean", "1,{v}"),
    "percentiles": long("10%,50%,90%", "1,{v},999"),
    "ranges of whole hours": table("date,hours,pier", "{a:%F},{a:%I%p}-{b:%I%p},{v}"),
    "figures about the forecast": long("forecast_id,forecast_error,value", "7,3,{v}"),
    "figures about the load": long("load_factor,LOAD_TYPE,value", "0.5,1,{v}"),
    "another thing's forecast": long("wind_forecast,value", "3,{v}"),
    "InfluxDB": table(
        "#group,false,false,false,true\n#datatype,string,dateTime,double,string\n"
        "#default,mean,,,\n,result,_time,_value,host",
        ",,{a:%FT%TZ},{v},pier",
    ),
    "CloudWatch's CSV": table("Id,e1\nStatusCode,Complete\nLabel,pier", "{a:%Y/%m/%d %T},{v}"),
    "a data frame by its columns": json.dumps({"ds": dict(enumerate(STAMPS)), "pier": DEMAND}),
    "a row for each day that ends at 0:00": by_day(f"{(n + 1) % 24}:00" for n in range(24)),
}


@pytest.mark.parametrize("data", READ.values(), ids=READ)
def test_a_programs_export_gives_its_demand_alone(data):
    assert_is_read(data, time_zone="UTC")


@pytest.mark.parametrize(
    ("data", "cause", "columns"),
    [
        (long("ets,HistoricMean", "{v},3"), "could each be demand", "demand=ets"),
        (long("Theta,Theta-lo-50,Theta-hi-50", "{v},1,999"), "could each be demand", "demand=C"),
        (long("visits_p10,visits_p50", "1,{v}"), "could each be demand", "demand=D"),
        (long("cpu_load,requests_total", "3,{v}"), "could each be demand", "demand=D"),
        (long("request_id,count", "3,{v}"), "could each be demand", "demand=count"),
        (long("yhat_upper,wind", "{v},3"), "could each be demand", "demand=C"),
        (long("q,value", "0.1,3\npier,{a:%FT%RZ},0.5,{v}"), "only=HEADING", "only=q:0.5"),
        (
            long("cutoff,yhat", "2027-05-18 06:00,3\npier,{a:%FT%RZ},2027-05-18 18:00,{v}"),
            "several runs",
            "only=Cutoff:2027-05-18 18:00",
        ),
        (long("load", "{v}\nelsewhere,{a:%FT%RZ},3"), "only=HEADING", "only=site:pier"),
        (table("date,time,pier", "{a:%F},{a:%H%M},{v}"), "has no time of day", "hour=time"),
        (by_day(map(str, range(1, 25))), "end=HEADING", "end=date"),
    ],
)
def test_what_could_be_read_two_ways_is_read_once_the_option_says_which(data, cause, columns):
    assert cause in refusal(**given(data, time_zone="UTC"))[0]
    assert_is_read(data, columns=columns, time_zone="UTC")


def test_rows_can_be_picked_from_site_lists_and_readings_too_and_some_must_be_left():
    data = "net,site,lat,lon\nus,pier,1,2\nthem,yard,3,4"
    options = {"msp": "ash", "defaults": "capacity=1,demand=1,cost=1,price=1"}
    assert [*sites(read(msps=data, columns="only=net:us", **options), "demand")] == ["ash/pier"]
    assert "no row has 'net:we'" in refusal(msps=data, columns="only=net:we", **options)[0]
    data = "at,client,units,state\n2027-05-19T00:00Z,elm,1,draft\n2027-05-19T00:00Z,elm,2,final"
    found, _ = readings.read(source("readings", data, columns="only=state:final"), "ash", HOUR)
    assert [reading.units for reading in found.values()] == [2]


def test_a_models_values_below_zero_are_zero_but_a_code_for_no_value_is_refused():
    data = long("yhat", "{v}.25")
    found = read(**given(data.replace("100.25", "-3.5")))
    assert sites(found, "demand")["ash/pier"] == [0, *DEMAND[1:]]
    assert "forecast: read 1 negative value as 0, down to -3.5" in found.warnings
    assert "must not be negative" in refusal(**given(data.replace("100.25", "-1")))[0]


def test_hours_ahead_get_a_warning_that_they_count_from_the_periods_start():
    found = read(**given(table("site,hour_ahead,load", "pier,{n},{v}")))
    assert "count from the period's start" in found.warnings[0]


def stamped(heading, cells, zone, starts, step):
    """With local start `a` and end `b`, the clock's own end `w`, and the day's period `p`."""
    rows = [f"{heading},site,client,units"]
    for n, start in enumerate(starts):
        a, b = (at.astimezone(ZoneInfo(zone)) for at in (start, start + step))
        period = (start - datetime.combine(a, time(), a.tzinfo)) // step + 1
        rows.append(f"{cells.format(a=a, b=b, w=a + step, p=period, he=a.hour + 1)},pier,elm,{n}")
    return "\n".join(rows)


PLAIN, AUTUMN, SPRING = "2027-05-19T22:00Z", "2027-10-30T22:00Z", "2028-03-25T23:00Z"
PLACED = [
    ("Time (UTC+02)", "{a:%F %R}", "Europe/Rome", PLAIN, 60),
    ("Time (GMT + 05:30)", "{a:%F %R}", "Asia/Kolkata", PLAIN, 60),
    ("time_utc-4", "{a:%F %R}", "America/New_York", PLAIN, 60),
    ("Time (GMT/BST)", "{a:%F %R}", "Europe/London", PLAIN, 60),
    ("MTU", "{a:%d.%m.%Y %R} - {b:%d.%m.%Y %R} (CET/CEST)", "Europe/Rome", PLAIN, 60),
    ("time", "{a:%a %b %d %Y %T} GMT+0200 (Central European Time)", "Europe/Rome", PLAIN, 60),
    ("SETTLEMENTDATE", "{b:%Y/%m/%d %T}", "Australia/Brisbane", PLAIN, 30),
    ("ENDTIMESTAMP", "{b:%F %R}", "Europe/Rome", PLAIN, 60),
    ("time_converted_to_utc", "{a:%F %R}", "UTC", PLAIN, 60),
    ("date,end time", "{a:%F},{b:%R}", "Europe/Rome", PLAIN, 60),
    ("date,end time", "{a:%F},{b:%I:%M %p}", "Europe/Rome", PLAIN, 30),
    ("Datum,Anfang,Ende", "{a:%d.%m.%Y},{a:%R},{b:%R}", "Europe/Rome", PLAIN, 60),
    ("time", "{a:%F %R}", "Europe/Rome", AUTUMN, 60),
    ("time", "{a:%F %R}", "Europe/Dublin", AUTUMN, 15),
    ("end", "{b:%F %R}", "Europe/Rome", AUTUMN, 60),
    ("end", "{b:%F %R}", "Europe/Rome", AUTUMN, 15),
    ("MTU", "{a:%d.%m.%Y %R} - {w:%d.%m.%Y %R}", "Europe/Rome", AUTUMN, 15),
    ("MTU", "{a:%F %R} ({a:%Z}) - {b:%F %R} ({b:%Z})", "Europe/Rome", AUTUMN, 60),
    ("Date,HourEnding", "{a:%F},{he}:00", "America/Chicago", "2027-11-07T05:00Z", 60),
    ("Date,Hour", "{a:%F},{p}", "Europe/Rome", AUTUMN, 60),
    ("SETTLEMENT_DATE,SETTLEMENT_PERIOD", "{a:%F},{p}", "Europe/Rome", AUTUMN, 30),
    ("SETTLEMENT_DATE,SETTLEMENT_PERIOD", "{a:%F},{p}", "Europe/Rome", SPRING, 30),
]


@pytest.mark.parametrize(("heading", "cells", "zone", "first", "minutes"), PLACED)
def test_a_local_time_reaches_its_own_moment(heading, cells, zone, first, minutes):
    step, first = timedelta(minutes=minutes), datetime.fromisoformat(first)
    starts = [first + n * step for n in range(26 * 60 // minutes)]
    data = stamped(heading, cells, zone, starts, step).replace("pier,elm,2\n", "PIER,ELM,2\n")
    # An offset in the heading goes before the option.
    option = "Asia/Tokyo" if {"+", "-"} & {*heading} else zone
    found, _ = readings.read(source("readings", data, time_zone=option), "ash", HOUR)
    assert [(reading.at - first) // step for reading in found.values()] == [*range(len(starts))]
    found = planned(data, time_zone=option, columns="demand=units", combine="min")
    assert found == {("demand", first + n * HOUR): n * 60 // minutes for n in range(26)}


def test_the_autumns_hour_is_told_apart_only_where_rows_are_in_order_and_give_it_twice():
    def placed(*hours):
        starts = [datetime(2027, 10, 30, 22, tzinfo=UTC) + n * HOUR for n in hours]
        data = stamped("time", "{a:%F %R}", "Europe/Rome", starts, HOUR)
        found = planned(data, time_zone="Europe/Rome")
        return [found["demand", start] for start in starts]

    assert placed(5, 4, 3, 2, 1) == [0, 1, 2, 3, 4]
    for hours in (0, 1, 2, 4), (5, 0, 3, 2, 4):
        with pytest.raises(InvalidInput, match="comes twice"):
            placed(*hours)


def test_numbered_periods_of_part_of_a_day_are_not_taken_for_hours():
    data = table("date,period,pier", "{a:%F},{m},{v}", HOURS[:16])
    for columns in None, "end=period":
        with pytest.raises(InvalidInput, match="only if a whole day"):
            planned(data, time_zone="UTC", columns=columns)
