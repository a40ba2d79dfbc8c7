"""A seeded random walk, against a model that knows only lists and the rules' own words."""

import random
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import pytest

from mecfed.errors import Conflict
from mecfed.store import publications
from tests.periods.market import DAY, FIRST_DAY, HOUR, WEST

GATE, SLOT = 3 * HOUR, 6 * HOUR


def day_of(moment):
    return moment.replace(hour=0, minute=0)


@dataclass
class Outage:
    starts_at: datetime
    ends_at: datetime
    capacity: int
    withdrawn: bool = False


@dataclass
class Plan:
    """What a run was made with."""

    day: datetime | None
    cost: int
    demand: int = 60
    outages: frozenset = frozenset()
    submitted_at: datetime | None = None
    held: bool = False
    replaces: int | None = None  # the position of a publication
    capacity: list = field(default_factory=list)


class Model:
    def __init__(self):
        self.cost, self.demands, self.outages, self.plans = 2, {}, {}, {}
        self.published, self.outranked, self.gates, self.seen = [], {}, set(), Counter()

    def last(self, day, by=None):
        """The position of a day's last publication, or else of the last standing one."""
        for wanted in day, None:
            for position, (at, run_id) in reversed(list(enumerate(self.published))):
                if self.plans[run_id].day == wanted and (by is None or at <= by):
                    return position
        raise AssertionError("the walk begins with a standing run")

    def in_force(self, moment):
        return self.published[self.last(day_of(moment), moment)][1]

    def plan_of(self, day):
        return self.plans[self.published[self.last(day)][1]]

    def touching(self, day, moment):
        return frozenset(
            name
            for name, each in self.outages.items()
            if not each.withdrawn and each.starts_at < day + DAY and each.ends_at > max(day, moment)
        )

    def matches(self, plan, day, moment):
        lifted = any(self.outages[name].withdrawn for name in plan.outages)
        return not lifted and self.touching(day, moment) <= plan.outages

    def plan(self, day, now, **more):
        plan = Plan(day, self.cost, submitted_at=now, **more)
        return self.with_outages(replace(plan, demand=self.demands.get(day, 60)), day, now)

    def with_outages(self, plan, day, now):
        if day is None:
            return replace(plan, demand=60, capacity=[100] * 4)
        names, capacity = self.touching(day, now), []
        for start in (day + slot * SLOT for slot in range(4)):
            inside = (self.outages[name] for name in names)
            caps = [o.capacity for o in inside if o.starts_at < start + SLOT and o.ends_at > start]
            capacity.append(0 if start + SLOT <= now else min([100, *caps]))
        return replace(plan, day=day, outages=names, capacity=capacity, submitted_at=now)

    def look(self, now):
        """The plans that the broker should submit by itself."""
        due, days = [], [day_of(now)] + [day_of(now) + DAY] * (now + GATE >= day_of(now) + DAY)
        for day in (day for day in days if day > FIRST_DAY and day not in self.gates):
            self.gates.add(day)
            plan = self.plan_of(day)
            same = (plan.day, plan.cost, plan.demand) == (day, self.cost, self.demands.get(day, 60))
            if same and self.matches(plan, day, plan.submitted_at):
                self.seen["gate not needed"] += 1
            else:
                due.append(self.plan(day, now))
                self.seen["gate"] += 1
        return due, [day for day in days if not self.matches(self.plan_of(day), day, now)]

    def finish(self, run_id, now):
        plan, order = self.plans[run_id], list(self.plans)
        if plan.held or (plan.day and plan.day + DAY <= now):
            self.seen["held or late"] += 1
        elif plan.replaces is not None:
            is_due = plan.replaces == self.last(plan.day)
            self.seen["re-plan" if is_due else "re-plan dropped"] += 1
            self.published += [(now, run_id)] * is_due
        elif order.index(run_id) > self.outranked.get(plan.day, -1):
            self.published.append((now, run_id))
            self.outranked[plan.day] = order.index(run_id)
        else:
            self.seen["outranked"] += 1


class Walk:
    def __init__(self, broker, seed):
        self.broker, self.model, self.random = broker, Model(), random.Random(seed)
        self.waiting, self.done, self.fresh = [], [], iter(range(100, 10**6))
        broker.register(gate_closure_minutes=180)
        self.submitted(broker.submit(), self.model.plan(None, broker.now))
        self.finish()

    def submitted(self, run, plan):
        self.model.plans[run.id] = plan
        self.waiting.append(run)

    def some_day(self):
        return day_of(self.broker.now) + self.random.choice([0, 1, 1, 2]) * DAY

    def wait(self):
        self.broker.now += self.random.choice([0.5, 1, 1, 2, 3, 3, 5, 40]) * HOUR

    def forecast(self):
        day = self.some_day()
        self.model.demands[day] = next(self.fresh)
        self.broker.forecast(day, self.model.demands[day])

    def reprice(self):
        self.model.cost = next(self.fresh)
        self.broker.change_profile(WEST | {"unit_cost": self.model.cost})

    def submit(self):
        day, held = self.random.choice([None, *[self.some_day()] * 2]), self.random.random() < 0.2
        run = self.broker.submit(day, publish=not held)
        self.submitted(run, self.model.plan(day, self.broker.now, held=held))

    def finish(self):
        if not self.waiting:
            return
        run = self.waiting.pop(self.random.randrange(len(self.waiting)))
        plan, market = self.model.plans[run.id], self.broker.finish(run)
        if market is None:
            assert plan.replaces not in (None, self.model.last(plan.day))
            return
        north, south, west = market["msps"]
        capacity, demand = north["sites"][0]["capacity"], south["demand"]
        assert (capacity if isinstance(capacity, list) else [capacity] * 4) == plan.capacity
        assert (demand[-1] if isinstance(demand, list) else demand) == plan.demand
        assert west["unit_cost"] == plan.cost
        self.model.finish(run.id, self.broker.now)
        self.done.append(run)

    def roll_back(self):
        model, run = self.model, self.random.choice(self.done[-5:])
        day = model.plans[run.id].day
        if day and day + DAY <= self.broker.now:
            with pytest.raises(Conflict, match="ended"):
                self.broker.publish(run)
            return
        self.broker.publish(run)
        if model.published[model.last(day)][1] != run.id:
            model.published.append((self.broker.now, run.id))
            model.seen["rollback"] += 1
        model.outranked[day] = len(model.plans) - 1

    def declare(self):
        start = self.broker.now + self.random.choice([0, 0, 4, 20]) * HOUR
        outage = Outage(
            start, start + self.random.choice([1, 6, 30]) * HOUR, self.random.randrange(90)
        )
        given = {name: value for name, value in vars(outage).items() if name != "withdrawn"}
        self.model.outages[self.broker.declare(**given)] = outage

    def withdraw(self):
        for name, outage in list(self.model.outages.items())[-1:]:
            self.broker.withdraw(name)
            outage.withdrawn |= outage.ends_at > self.broker.now

    def restart(self):
        self.broker.restart()

    def look(self):
        model, now = self.model, self.broker.now
        due, unmatched = model.look(now)
        for day in unmatched:
            base = model.last(day)
            under_way = (model.plans[run.id] for run in self.waiting)
            if not any((plan.day, plan.replaces) == (day, base) for plan in under_way):
                again = replace(model.plan_of(day), held=False, replaces=base)
                due.append(model.with_outages(again, day, now))
        submitted = self.broker.look()
        assert [(run.starts_at, bool(run.replaces)) for run in submitted] == [
            (plan.day, plan.replaces is not None) for plan in due
        ]
        for run, plan in zip(submitted, due, strict=True):
            self.submitted(run, plan)


STEPS = {"wait": 5, "forecast": 1, "reprice": 0.5, "submit": 2.5, "finish": 6, "roll_back": 1}
STEPS |= {"declare": 1.5, "withdraw": 0.7, "restart": 0.2, "look": 5}


def test_what_is_in_force_when_is_as_the_model_says(stepped, site):
    walk = Walk(stepped, seed=4 if site.is_postgres else 2)
    for step in walk.random.choices(list(STEPS), list(STEPS.values()), k=400):
        getattr(walk, step)()
        assert stepped.in_force() == walk.model.in_force(stepped.now), step
    start, end = FIRST_DAY + HOUR, stepped.now + 3 * DAY
    line = stepped.write(publications.timeline, start, end)
    assert [each.starts_at for each in line] == [start, *(each.ends_at for each in line[:-1])]
    half = timedelta(minutes=30)
    assert [
        each.run.id for each in line for _ in range((each.ends_at - each.starts_at) // half)
    ] == [walk.model.in_force(start + n * half) for n in range((end - start) // half)]
    cases = "gate", "re-plan", "re-plan dropped", "rollback", "outranked", "held or late"
    assert walk.model.seen.keys() >= set(cases)
