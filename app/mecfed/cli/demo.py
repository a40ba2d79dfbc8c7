"""The markets that `mecfed serve` can open on: one that is solved, or one with a week behind it."""

import random
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial

from mecfed import clock, codec, examples
from mecfed.billing.slots import ticks
from mecfed.books import closing as books
from mecfed.books import reporting, usage_table
from mecfed.game import Market, Options, Profile
from mecfed.model.api.keys import IssuedKey, Key, NewKey
from mecfed.model.forecast import Forecast
from mecfed.model.periods import Calendar, Period
from mecfed.model.terms import Terms
from mecfed.runs import lifecycle
from mecfed.runs.periods import gate
from mecfed.runs.periods.replans import Replanner
from mecfed.runs.processes import periodic
from mecfed.runs.processes.executor import Executor
from mecfed.settings import Settings
from mecfed.store import forecasts, keys, outages, outline, registry, runs
from mecfed.store.books.rows import Parties
from mecfed.store.database import Database

_AUTHOR = Key(id="demo", role="admin", name="demo", created_at=None)
_HOUR = timedelta(hours=1)
_AGREED = {"method": "optimal"}
_TERMS = {"gate_closure_minutes": 120, "run_options": _AGREED, "billing": {"commitment": "0.8"}}
# So that, at any time of day, some MSPs have sent tomorrow's forecast.
_HOURS_AHEAD = {"alder": 36, "birch": 30, "cedar": 24, "larch": 12, "rowan": 4}
_AT_WEEKENDS = {"alder": 0.55, "birch": 1.1, "cedar": 1.25, "larch": 0.7, "rowan": 1}
_DISPUTED = "alder", "cedar"  # the provider and the client


def _register(database: Database, market: Market) -> None:
    with database.write() as connection:
        registry.replace(connection, [*map(registry.Entry.of, market.msps)], _AUTHOR, market.terms)


def _solve(database: Database, executor: Executor, options: Options) -> None:
    with database.write() as connection:
        run = lifecycle.submit(connection, lifecycle.Submission(options), _AUTHOR.id)
    executor.execute(run.id)


def fill(database: Database, settings: Settings, market: Market) -> None:
    _register(database, market)
    with closing(Executor(database, settings)) as executor:
        _solve(database, executor, Options())


def _operator(msp: str) -> Key:
    return Key(id=f"demo-{msp}", role="operator", msp=msp, name=f"{msp}'s script", created_at=None)


class _Week:
    """What the cities' operators, their admin and the broker do from day to day."""

    def __init__(self, database: Database, executor: Executor) -> None:
        self._database, self._executor, self._random = database, executor, random.Random(0)
        cities = examples.load("cities")
        terms = codec.validate(Terms, cities.terms.model_dump() | _TERMS)
        self._market, self._calendar = Market(terms=terms, msps=cities.msps), Calendar.of(terms)

    def events(self, now: datetime) -> Iterator[tuple[datetime, Callable[[], object]]]:
        """From a week before today until the day after tomorrow, in no order."""
        calendar, database = self._calendar, self._database
        days = {n: calendar.at(now + n * calendar.length) for n in range(-7, 3)}
        first = days[-7].starts_at
        # Just after a gate, so that no earlier day is planned.
        opening = first - 25 * _HOUR
        yield opening, partial(_register, database, self._market)
        yield first, partial(_solve, database, self._executor, codec.validate(Options, _AGREED))
        for n, day in days.items():
            for profile in self._market.msps:
                sent_at = max(day.starts_at - _HOURS_AHEAD[profile.id] * _HOUR, opening + _HOUR / 2)
                yield sent_at, partial(self._forecast, profile, day)
            yield calendar.closes_at(day), self._keep_time
            yield day.ends_at + _HOUR / 4, partial(self._report, day, is_disputed=n == -2)
        yield days[-3].starts_at + 9 * _HOUR + _HOUR / 3, partial(self._lose_a_site, days[-3])
        # Yesterday is left for the visitor to close.
        for day in days[-5], days[-2]:
            yield day.ends_at + _HOUR, partial(books.close, database, ticks(day.ends_at), _AUTHOR)

    def _forecast(self, profile: Profile, day: Period) -> None:
        usual = _AT_WEEKENDS[profile.id] if day.starts_at.weekday() > 4 else 1
        level, sites = usual * self._random.uniform(0.9, 1.1), []
        for site in codec.loads(codec.dumps(profile))["sites"]:
            demand = [round(n * level * self._random.uniform(0.96, 1.04)) for n in site["demand"]]
            sites.append({"id": site["id"], "demand": demand})
        document = codec.dumps(codec.validate(Forecast, {"sites": sites}))
        with self._database.write() as connection:
            forecasts.put(connection, day, profile.id, document, _operator(profile.id))

    def _keep_time(self) -> None:
        gate.keep_time(self._database)
        periodic.solve_queued(self._database, self._executor)

    def _lose_a_site(self, day: Period) -> None:
        outage = {"site": "frankfurt", "ends_at": day.starts_at + 15 * _HOUR}
        profile = outline.read(codec.dumps(self._market.msps[0]))
        with self._database.write() as connection:
            outages.declare(connection, profile, outage, _operator(profile.id))
        replanner = Replanner(self._database)
        # It waits a second for further changes.
        for _ in range(100):
            replanner.check()
            with self._database.read() as connection:
                if runs.queued(connection):
                    break
            time.sleep(0.1)
        self._keep_time()

    def _report(self, day: Period, is_disputed: bool) -> None:
        """Both sides report the same, unless a client says that half of its busiest hour failed."""
        interval = ticks(day.starts_at), ticks(day.ends_at)
        query = usage_table.Query(Parties(), interval, None, usage_table.FIRST, 10_000)
        served = [
            {name: row[name] for name in ("provider", "client", "flavour")}
            | {"at": row["starts_at"]}
            | {"units": round(row["planned"] * Decimal(self._random.randint(82, 100)) / 100)}
            for row in codec.loads(usage_table.page(self._database, query))["items"]
        ]
        of_pair = [row for row in served if (row["provider"], row["client"]) == _DISPUTED]
        busiest = max(of_pair, key=lambda row: row["units"])
        for profile in self._market.msps:
            own = [row for row in served if profile.id in (row["provider"], row["client"])]
            if is_disputed and profile.id == _DISPUTED[1]:
                half = busiest["units"] // 2
                own[own.index(busiest)] = busiest | {"units": half, "failed": half}
            read = partial(reporting.from_json, partial(dict, items=own))
            reporting.take(self._database, read, 0, _operator(profile.id), dry_run=False)


def fill_week(database: Database, settings: Settings) -> IssuedKey:
    """Live through the cities' past week. Returns a key of the provider in its one dispute."""
    now = clock.now()
    with closing(Executor(database, settings)) as executor:
        for moment, act in sorted(_Week(database, executor).events(now), key=lambda each: each[0]):
            if moment < now:
                with clock.set_to(moment):
                    act()
    with database.write() as connection:
        return keys.issue(connection, NewKey(role="operator", msp=_DISPUTED[0], name="demo"))
