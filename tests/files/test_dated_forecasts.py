"""Which period and slot each time of a forecast goes to."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from mecfed import codec
from mecfed.errors import InvalidInput
from mecfed.files import reader
from mecfed.files.forecast.dated import Placing
from mecfed.files.options import ReadOptions
from mecfed.files.source import Source
from mecfed.game import Limits, Profile
from mecfed.model.periods import Calendar, read_name
from mecfed.model.terms import Terms
from tests.support.markets import profile

NOW = datetime(2027, 3, 1, tzinfo=UTC)
HOURLY = Terms(slots=24, slot_minutes=60, starts_at="2026-01-01T00:00:00Z")
# The days on which the clocks go forward and back.
CHANGES = [
    ("Europe/Dublin", "2027-03-28"),
    ("Europe/Dublin", "2027-10-31"),
    ("America/New_York", "2027-03-14"),
    ("America/New_York", "2027-11-07"),
    ("Australia/Sydney", "2027-10-02"),
    ("Australia/Sydney", "2027-04-03"),
]


def read(times, period=None, terms=HOURLY, msps="a", limits=None, **options):
    """The demand at each time is its place among them."""
    rows = (f"{msp},{when},{at}" for msp in msps for at, when in enumerate(times))
    text = "\n".join(["site,time,demand", *rows])
    named = period and Calendar.of(terms).named(read_name(period), NOW)
    return reader.read_forecasts(
        Source("forecast", text.encode(), ReadOptions(**options), 10**7),
        limits or Limits(),
        [codec.validate(Profile, profile(msp)) for msp in msps],
        Placing(terms, NOW, named, lambda _: None),
        None,
    )


def hours(times, period=None, **options):
    """The hour, in UTC, that each time went to."""
    found = {
        at: period.starts_at + timedelta(hours=slot)
        for period, given in read(times, period, **options).given.items()
        for slot, at in given["a"]["", "demand"].items()
    }
    return [found[at] for at in range(len(times))]


def hours_from(day, first, after):
    midnight = datetime.fromisoformat(f"{day}T00:00Z")
    return [midnight + timedelta(hours=hour) for hour in range(first, after)]


def local(moment, zone):
    """With an offset only where the clock shows this time twice."""
    shown = moment.astimezone(ZoneInfo(zone))
    is_twice = shown.replace(fold=0).utcoffset() != shown.replace(fold=1).utcoffset()
    return (shown if is_twice else shown.replace(tzinfo=None)).isoformat(" ", "minutes")


@pytest.mark.parametrize(("zone", "day"), CHANGES)
def test_local_dates_fill_each_slot_once_across_a_change_of_the_clocks(zone, day):
    moments = hours_from(day, -24, 48)
    assert len({moment.astimezone(ZoneInfo(zone)).utcoffset() for moment in moments[24:48]}) == 2
    assert hours([local(moment, zone) for moment in moments], time_zone=zone) == moments


@pytest.mark.parametrize(("zone", "day"), CHANGES)
def test_a_time_of_day_is_the_first_that_the_periods_own_clock_shows(zone, day):
    for start in -24, 0, 24:
        moments = hours_from(day, start, start + 24)
        first = {local(moment, zone)[11:]: moment for moment in reversed(moments)}
        assert hours(first, moments[0].isoformat(), time_zone=zone) == [*first.values()]


@pytest.mark.parametrize(
    ("when", "period", "cause"),
    [
        ("2027-03-28 01:30", None, "is skipped or comes twice"),
        ("2027-10-31 01:30", None, "is skipped or comes twice"),
        ("01:30", "2027-03-28", "is skipped or comes twice"),
        ("01:30", "2027-10-31", "is skipped or comes twice"),
        ("00:30", "2027-10-31", "is no time in the period from 2027-10-31T00:00:00Z"),
        ("06:00", None, "has no date"),
        ("24", "next", "is past the last slot, 23"),
    ],
)
def test_a_time_without_one_place_in_the_calendar_is_refused(when, period, cause):
    with pytest.raises(InvalidInput, match=f"'{when}' {cause}.*MSP 'a'"):
        read([when], period, time_zone="Europe/Dublin")


def test_a_date_goes_before_the_option_period_with_a_warning():
    times = ["3", "2027-03-05T04:00Z"]
    assert hours(times, "next") == hours_from("2027-03-02", 3, 4) + hours_from("2027-03-05", 4, 5)
    assert "went to their own periods" in read(times, "next").warnings[0]


def test_a_small_file_cannot_make_the_broker_store_without_bound():
    days = [moment.isoformat() for moment in hours_from("2027-03-02", 0, 24 * 200)[::24]]
    with pytest.raises(InvalidInput, match="5,200 MSPs × periods"):
        read(days, msps="abcdefghijklmnopqrstuvwxyz")
    with pytest.raises(InvalidInput, match=r"4,800 sites × slots \(MECFED_MAX_SITE_SLOTS"):
        read(days, limits=Limits(max_site_slots=4799))
