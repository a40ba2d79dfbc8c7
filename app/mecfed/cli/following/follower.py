"""Writing the slot of now, at each publication and each slot boundary."""

import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread

from mecfed import clock
from mecfed.cli.following.backoff import pauses
from mecfed.cli.following.output import Output, OutputError
from mecfed.cli.following.screening import Screened
from mecfed.cli.following.source import Source
from mecfed.cli.messages import complain, say, warn
from mecfed.errors import Conflict
from mecfed.model.api.routing import SitePeriod, Span
from mecfed.routing.formats import render
from mecfed.routing.style import Style

# The clock is read at least this often, since it may be set, or the machine suspended.
_TICK_S = 1.0
_Arrivals = SimpleQueue[SitePeriod | Exception]


def _receive(source: Source, arrivals: _Arrivals) -> None:
    try:
        for period in source.publications():
            arrivals.put(period)
    except Exception as error:
        arrivals.put(error)


def _latest(arrivals: _Arrivals, timeout: float | None) -> SitePeriod | None:
    period = None
    with suppress(Empty):
        while True:
            arrival = arrivals.get(block=period is None, timeout=timeout)
            if isinstance(arrival, Exception):
                raise arrival
            period = arrival
    return period


class Follower:
    def __init__(self, output: Output, style: Style, allow_private: bool) -> None:
        self._output, self._style, self._allow_private = output, style, allow_private

    def _write(self, screened: Screened, slot: int, span: Span | None) -> None:
        warn([f"{fault}; its units count as unserved" for fault in screened.faults(slot)])
        content, split = render(screened.period, slot, span, self._style)
        self._output.replace(content)
        say("mecfed", f"wrote slot {slot} of {split.run_id} to {self._output.path}")
        if split.left_out:
            warn([split.what_is_left_out()])
        self._output.run_command()

    def _faults(self, screened: Screened, slot: int) -> list[str]:
        try:
            render(screened.period, slot, None, self._style)
        except Conflict as error:
            return [*screened.faults(slot), str(error)]
        return screened.faults(slot)

    def _warn_of_other_slots(self, screened: Screened, current: int) -> None:
        """At once, while there is time to mend it."""
        others = (slot for slot in range(len(screened.period.slots)) if slot != current)
        if faults := [found[0] for slot in others if (found := self._faults(screened, slot))]:
            warn([f"{len(faults):,} other slot(s) cannot follow the plan; the first: {faults[0]}"])

    def once(self, source: Source) -> None:
        """All of the plan or nothing, since a script learns only the exit status."""
        period = source.read()
        assert period is not None  # the first reply is never a 304
        screened = Screened(period, self._allow_private)
        slot, span = period.slot_at(clock.now())
        if faults := screened.faults(slot):
            raise Conflict("; ".join(faults))
        self._write(screened, slot, span)

    def follow(self, source: Source) -> None:
        # The broker is read in a thread of its own, so that a hanging request delays no slot.
        arrivals: _Arrivals = SimpleQueue()
        Thread(target=_receive, args=(source, arrivals), daemon=True).start()
        screened, wanted, timeout = None, None, None
        due_at, backoff = None, pauses()
        while True:
            arrived = _latest(arrivals, timeout)
            screened = Screened(arrived, self._allow_private) if arrived else screened
            assert screened is not None  # the first wait has no end
            period = screened.period
            slot, span = period.slot_at(clock.now())
            if wanted != (period.run_id, span):
                wanted, due_at, backoff = (period.run_id, span), time.monotonic(), pauses()
            if due_at is not None and due_at <= time.monotonic():
                due_at = None
                try:
                    self._write(screened, slot, span)
                except Conflict as error:
                    complain(f"{error}; the file stays as it is")
                except OutputError as error:
                    complain(f"{error}; retrying")
                    due_at = time.monotonic() + next(backoff)
            if arrived:
                self._warn_of_other_slots(screened, slot)
            left_s = (span[1] - clock.now()).total_seconds() if span else _TICK_S
            timeout = min(max(left_s, 0), _TICK_S)
