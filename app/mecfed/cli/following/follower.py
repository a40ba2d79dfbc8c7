"""Writing the slot of now, at each publication, slot boundary, and change of plan or address."""

import time
from contextlib import suppress
from datetime import datetime, timedelta
from queue import Empty, SimpleQueue
from threading import Thread

from mecfed import clock
from mecfed.cli.following.backoff import pauses
from mecfed.cli.following.held import Held, HeldFile
from mecfed.cli.following.names import Names, hosts_of
from mecfed.cli.following.output import Output, OutputError
from mecfed.cli.following.screening import Screened
from mecfed.cli.following.source import Source
from mecfed.cli.messages import complain, say, warn
from mecfed.errors import Conflict
from mecfed.model.api.routing import SitePlan, Span
from mecfed.model.periods import spelled
from mecfed.routing.formats import render
from mecfed.routing.split import providers_of, split_of
from mecfed.routing.style import Style

# The clock is read at least this often, since it may be set, or the machine suspended.
_TICK_S = 1.0
# How long the broker has at the start, before a plan from disk is used, which may be outdated.
_FIRST_ANSWER_S = 2.0
_AWAITING_TICK_S = 0.02
_UNSTEADY = (
    "Envoy looks the providers' names up again at each change of weights, and loses the shares "
    "until all are answered; --resolve prevents that"
)
_Arrivals = SimpleQueue[Held | Exception]


def _receive(source: Source, held: Held, arrivals: _Arrivals) -> None:
    try:
        for changed in source.changes(held):
            arrivals.put(changed)
    except Exception as error:
        arrivals.put(error)


def _latest(arrivals: _Arrivals, timeout: float) -> Held | None:
    held = None
    with suppress(Empty):
        while True:
            arrival = arrivals.get(block=held is None, timeout=timeout)
            if isinstance(arrival, Exception):
                raise arrival
            held = arrival
    return held


class Follower:
    def __init__(self, output: Output, style: Style, names: Names, allow_private: bool) -> None:
        self._output, self._style, self._allow_private = output, style, allow_private
        self._names, self._is_unsteady = names, style.format == "envoy" and names.addresses is None
        # The run and slot that the file should have, and when to try to write them.
        self._wanted: tuple[str, Span | None] | None = None
        self._due_at: float | None = None
        self._backoff = pauses()
        self._written: tuple[bytes, list[str]] | None = None

    def _screen(self, plan: SitePlan) -> Screened:
        return Screened(plan, self._allow_private, self._names.addresses)

    def _hosts(self, screened: Screened, slot: int) -> set[str]:
        return hosts_of(screened.period, providers_of(screened.period, slot, self._style.spreads))

    def _unresolved(self, screened: Screened, slot: int) -> list[str]:
        known = screened.addresses
        names = set() if known is None else self._hosts(screened, slot) - known.keys()
        return [f"in slot {slot}, {name} has no address" for name in sorted(names)]

    def _write(self, screened: Screened, slot: int, span: Span | None) -> None:
        content, split = render(screened.period, slot, span, self._style, screened.addresses)
        faults = [f"{fault}; its units count as unserved" for fault in screened.faults(slot)]
        faults += [f"{f}; its share goes to the others" for f in self._unresolved(screened, slot)]
        # An address may have changed that only another slot needs.
        if self._written == (content, faults):
            return
        self._written = None
        warn(faults)
        if self._is_unsteady and len(split.backends) > 1 and self._hosts(screened, slot):
            self._is_unsteady = False
            warn([_UNSTEADY])
        self._output.replace(content)
        say("mecfed", f"wrote slot {slot} of {split.run_id} to {self._output.path}")
        if left_out := split.what_is_left_out():
            warn([left_out])
        self._output.run_command()
        self._written = content, faults

    def _faults(self, screened: Screened, slot: int) -> list[str]:
        try:
            split_of(screened.period, slot, None, self._style.spreads, None)
        except Conflict as error:
            return [*screened.faults(slot), str(error)]
        return screened.faults(slot)

    def _warn_of_other_slots(self, screened: Screened) -> None:
        """At once, while there is time to mend it."""
        plan = screened.period
        slot, span = plan.slot_at(clock.now())
        current = slot if self._wanted == (plan.run_id, span) else None
        others = (slot for slot in range(len(plan.slots)) if slot != current)
        if faults := [found[0] for slot in others if (found := self._faults(screened, slot))]:
            count = f"{len(faults):,} other slot(s)"
            warn([f"{count} cannot follow the plan of {plan.run_id}; the first: {faults[0]}"])

    def once(self, source: Source) -> None:
        """All of the plan or nothing, since a script learns only the exit status."""
        held, now = source.read(), clock.now()
        plan = held.at(now) if held else None
        assert plan is not None  # the first reply is never a 304
        self._names.watch([plan])
        while self._names.awaits(hosts_of(plan, plan.endpoints)):
            time.sleep(_AWAITING_TICK_S)
            self._names.refresh()
        screened = self._screen(plan)
        slot, span = plan.slot_at(now)
        if faults := screened.faults(slot) + self._unresolved(screened, slot):
            raise Conflict("; ".join(faults))
        self._write(screened, slot, span)

    def _keep_current(self, screened: Screened, now: datetime, moved: bool) -> datetime | None:
        """Returns when to come again. `moved` tells that an address has changed."""
        slot, span = screened.period.slot_at(now)
        if self._wanted != (wanted := (screened.period.run_id, span)):
            self._wanted, self._due_at, self._backoff = wanted, time.monotonic(), pauses()
            self._written = None
        elif moved and self._due_at is None:
            self._due_at = time.monotonic()
        if self._due_at is not None and self._due_at <= time.monotonic():
            if self._names.awaits(self._hosts(screened, slot)):
                return now + timedelta(seconds=_AWAITING_TICK_S)
            self._due_at = None
            try:
                self._write(screened, slot, span)
            except Conflict as error:
                complain(f"{error}; the file stays as it is")
            except OutputError as error:
                complain(f"{error}; retrying")
                self._due_at = time.monotonic() + next(self._backoff)
        return span[1] if span else None

    def follow(self, source: Source, file: HeldFile) -> None:
        held = file.read()
        self._names.remember(file.addresses)
        self._names.watch(held.plans)
        # The broker is read in a thread of its own, so that a hanging request delays no slot.
        arrivals: _Arrivals = SimpleQueue()
        Thread(target=_receive, args=(source, held, arrivals), daemon=True).start()
        screened: dict[str, Screened] = {}
        timeout = _FIRST_ANSWER_S
        while True:
            arrived, known = _latest(arrivals, timeout), screened
            before, held = held, arrived or held
            if arrived:
                self._names.watch(held.plans)
            if (moved := self._names.refresh()) or (arrived and arrived != before):
                file.write(held, self._names.addresses)
            if arrived or moved or not known:
                screened = {plan.run_id: self._screen(plan) for plan in held.plans}
            now = clock.now()
            plan = held.at(now)
            wake_at = self._keep_current(screened[plan.run_id], now, moved) if plan else held.until
            for run_id in (run_id for run_id in screened if run_id not in known):
                if held.until and held.until > now and (not plan or plan.run_id != run_id):
                    say("mecfed", f"holding {run_id}, which takes over at {spelled(held.until)}")
                self._warn_of_other_slots(screened[run_id])
            left_s = (wake_at - clock.now()).total_seconds() if wake_at else _TICK_S
            timeout = min(max(left_s, 0), _TICK_S)
