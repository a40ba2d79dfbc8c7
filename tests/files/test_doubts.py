"""What the reader could have taken otherwise: it obeys the options, and says what it chose."""

import json

import pytest

from mecfed.files import reader, readings
from mecfed.files.forecast.dated import Placing
from mecfed.game import Limits
from mecfed.model.terms import Terms
from tests.files.helpers import read, refusal, sites
from tests.files.test_other_programs import (
    DEMAND,
    HOUR,
    HOURS,
    START,
    STORED,
    given,
    long,
    source,
    table,
)

DEFAULTS = {"defaults": "capacity=1,demand=1,cost=1,price=1"}
ONE_SITE = read(msps="id\npier", **DEFAULTS).profiles


def warnings_of_periods(data, terms):
    placing = Placing(terms, START - HOUR, None, lambda _: None)
    file = source("forecast", data)
    return reader.read_forecasts(file, Limits(), STORED.profiles, placing, None).warnings


@pytest.mark.parametrize("slots", [4, 24])
def test_times_that_could_end_a_periods_slots_get_one_warning_that_names_the_option(slots):
    terms = Terms(slots=slots, slot_minutes=60, starts_at=START)
    for stamp, count in ("{b:%FT%RZ}", 1), ("{a:%FT%RZ}", 0):
        data = table("time,pier", stamp + ",{v}", HOURS[:slots])
        for found in read(**given(data, terms=terms)).warnings, warnings_of_periods(data, terms):
            assert ["end=HEADING" in text for text in found] == [True] * count


def test_hourly_values_for_quarter_hours_are_said_to_fill_one_slot_each():
    terms = Terms(slots=96, slot_minutes=15, starts_at=START)
    (warning,) = warnings_of_periods(table("time,pier", "{a:%FT%RZ},{v}"), terms)
    assert "4 slots apart" in warning


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (long("Time Zone,load", "EDT,{v}"), "time_zone counts, and not the column 'Time Zone'"),
        (long("utc_offset,load", "-4,{v}"), "time_zone counts, and not the column 'utc_offset'"),
        (long("nd,wales_demand", "1,{v}"), "took demand from 'wales_demand'"),
        (table("time,a,b,mw", "{a:%FT%RZ},pier,yard,{v}"), "sites from the first of 'a', 'b'"),
    ],
)
def test_a_column_that_was_chosen_or_passed_over_is_named(data, said):
    found = read(**given(data, time_zone="UTC"))
    assert sites(found, "demand")["ash/pier"] == DEMAND
    assert any(said in text for text in found.warnings)


def test_an_ignored_column_of_sites_is_not_said_to_have_been_taken():
    found = read(**given(table("time,a,b,mw", "{a:%FT%RZ},yard,pier,{v}"), columns="ignore=a"))
    assert sites(found, "demand")["ash/pier"] == DEMAND
    assert not any("sites from the first" in text for text in found.warnings)


@pytest.mark.parametrize("columns", ["demand=total", "load=C"])
def test_the_column_named_as_demand_counts_though_another_is_headed_by_the_site(columns):
    data = table("time,pier,total", "{a:%FT%RZ},3,{v}")
    found = read(**given(data, registry=ONE_SITE, columns=columns))
    assert sites(found, "demand") == {"pier": DEMAND}


def test_the_heading_of_one_series_beside_an_index_says_its_field():
    found = read(**given(table(",capacity", "{a:%FT%RZ},{v}"), registry=ONE_SITE))
    assert (sites(found, "capacity"), sites(found, "demand")) == ({"pier": DEMAND}, {"pier": 1})


def test_values_without_times_are_refused_for_that():
    (fault,) = refusal(**given(table("Forecast", "{v}"), registry=ONE_SITE))
    assert "no rows of values beside a slot" in fault


def test_a_table_without_a_header_keeps_its_first_row_when_letters_name_its_columns():
    data, columns = "1,pier,50.1,8.6\n2,yard,40.3,-82.9", "site=B,lat=C,lon=D"
    found = read(msps=data, msp="ash", columns=columns, **DEFAULTS)
    assert [*sites(found, "location")] == ["ash/pier", "ash/yard"]
    file = source("readings", table("", "{a:%FT%RZ},elm,{v}"), columns="client=B,units=C")
    assert [each.units for each in readings.read(file, "ash", HOUR)[0].values()] == DEMAND


@pytest.mark.parametrize(
    ("names", "cause"), [(["a / b", "c", "d"], "holds a slash"), (["a", "a"], "duplicate site")]
)
def test_a_bad_id_in_a_column_that_was_guessed_names_the_option(names, cause):
    data = "\n".join(["station_name,no", *(f"{name},{n}" for n, name in enumerate(names))])
    (fault,) = refusal(msps=data, msp="ash", **DEFAULTS)
    assert (cause in fault, "site=HEADING" in fault) == (True, True)
    assert read(msps=data, msp="ash", columns="site=no", **DEFAULTS).profiles[0].sites[1].id == "1"


def test_json_rows_without_ids_are_the_sites_of_the_msp_that_the_option_names():
    data = json.dumps([{"region": "pier", "tier": 1}, {"region": "yard", "tier": 2}])
    assert [*sites(read(msps=data, msp="ash", **DEFAULTS), "demand")] == ["ash/pier", "ash/yard"]
