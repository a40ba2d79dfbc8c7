"""A broker in this process whose clock stands still, and whose runs end when a test says so."""

from datetime import datetime

from mecfed import clock, codec
from mecfed.game import Limits, Market, Options
from mecfed.model.options import with_agreed
from mecfed.model.periods import Calendar
from mecfed.runs import in_force, lifecycle, publishing
from mecfed.runs.documents import retrieval
from mecfed.runs.periods import gate, replans
from mecfed.runs.processes import child, solving
from mecfed.store import forecasts, outages, outline, registry, runs, state
from mecfed.store.entries import Edit, Entry
from mecfed.store.keys import CONFIGURED_ADMIN as ADMIN
from mecfed.store.schema import open_database
from tests.periods.market import FIRST_DAY, HOUR, market


class Stepped:
    def __init__(self, url, monkeypatch):
        self._url, self.now, self.database = url, FIRST_DAY + HOUR, None
        monkeypatch.setattr(clock, "now", lambda reading=None: self.now)
        monkeypatch.setattr(child, "report", lambda *progress: None)
        monkeypatch.setattr(replans, "_QUIET_S", 0)
        self.restart()
        self.register()

    def restart(self):
        self.close()
        self.database = open_database(self._url)
        self._replanner = replans.Replanner(self.database)

    def close(self):
        if self.database:
            self.database.close()

    def write(self, change, *arguments):
        with self.database.write() as connection:
            return change(connection, *arguments)

    def register(self, **terms):
        valid = codec.validate(Market, market(**terms))
        self.write(registry.replace, [Entry.of(each) for each in valid.msps], ADMIN, valid.terms)
        self.terms, self.calendar = valid.terms, Calendar.of(valid.terms)

    def change_profile(self, profile):
        (valid,) = codec.validate(Market, {"msps": [profile]}).msps
        registry.save(self.database, Edit([Entry.of(valid)]), ADMIN, Limits())

    def forecast(self, moment, demand):
        document = codec.dumps({"demand": demand})
        self.write(forecasts.put, self.calendar.at(moment), "south", document, ADMIN)

    def declare(self, **outage):
        profile = outline.read(self.write(registry.get, "north").document)
        return self.write(outages.declare, profile, outage, ADMIN).id

    def withdraw(self, outage_id):
        self.write(outages.withdraw, "north", outage_id, ADMIN)

    def submit(self, period: datetime | None = None, **given):
        options = Options(**with_agreed(given, self.terms.run_options, period is not None))
        return self.write(lifecycle.submit, lifecycle.Submission(options, period=period), "admin")

    def finish(self, run):
        """Solves it, unless it was cancelled. Returns the market that was solved."""
        if claimed := self.write(lifecycle.claim, run.id):
            inputs = self.write(retrieval.inputs, claimed)
            assert self.write(lifecycle.succeed, claimed, *solving.solve(inputs, 1, False, True))
            return codec.loads(inputs.market_document())
        return None

    def solved(self, *arguments, **given):
        self.finish(run := self.submit(*arguments, **given))
        return run

    def publish(self, run):
        self.write(publishing.publish, run, ADMIN)

    def look(self):
        """What the background tasks do. Returns the runs that they submit."""
        known = {run.id for run in self.write(runs.queued)}
        gate.keep_time(self.database)
        self._replanner.check()
        return sorted(
            (run for run in self.write(runs.queued) if run.id not in known), key=lambda r: r.number
        )

    def in_force(self, moment=None):
        with self.database.read() as connection:
            run = in_force.last_plan_at(connection, state.read(connection), moment or self.now)
        return run and run.id
