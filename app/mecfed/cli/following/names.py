"""The addresses of the providers' names, known before a slot needs them and kept current."""

import math
import time
from collections.abc import Iterable
from ipaddress import ip_address
from queue import SimpleQueue
from threading import Thread

from mecfed.cli.following.lookup import LookUp
from mecfed.cli.messages import warn
from mecfed.model import endpoint
from mecfed.model.api.routing import SitePlan
from mecfed.routing.split import Addresses

_REFRESH_S = 5.0  # as in Envoy
# A write waits no longer for first answers, so that a rival's new names cannot hold back the file.
_PATIENCE_S = 10.0
_MOST_ADDRESSES = 8


def hosts_of(plan: SitePlan, sites: Iterable[str]) -> set[str]:
    """The names in these sites' endpoints."""
    places = {plan.endpoints[site] for site in sites if site in plan.endpoints}
    return {endpoint.split(place)[0].lower() for place in places if endpoint.name_of(place)}


def plain_address(text: str) -> str:
    """Without a zone, which could be any text. Raises `ValueError`."""
    address = ip_address(text.partition("%")[0])
    return str(getattr(address, "ipv4_mapped", None) or address)


class Names:
    """A name keeps its addresses until it is given others. Without `look_up`, nothing is asked."""

    def __init__(self, look_up: LookUp | None) -> None:
        self._look_up, self._found = look_up, dict[str, tuple[str, ...]]()
        self._due_at: dict[str, float] = {}
        self._unanswered: set[str] = set()
        self._awaited_until: float | None = None
        self._failing: set[str] = set()
        self._answers: SimpleQueue[tuple[str, tuple[str, ...] | str]] = SimpleQueue()

    @property
    def addresses(self) -> Addresses | None:
        return dict(self._found) if self._look_up else None

    def remember(self, addresses: Addresses) -> None:
        """From before a restart, in case the name server is down."""
        self._found = dict(addresses) if self._look_up else {}

    def watch(self, plans: Iterable[SitePlan]) -> None:
        """The names of every slot of these plans, and no others."""
        if not self._look_up:
            return
        names = {name for plan in plans for name in hosts_of(plan, plan.endpoints)}
        self._unanswered |= names - self._due_at.keys() - self._found.keys()
        self._due_at = {name: self._due_at.get(name, 0) for name in names}
        self._found = {name: found for name, found in self._found.items() if name in names}
        self._failing &= names

    def awaits(self, names: set[str]) -> bool:
        """Whether a write that needs these names is to wait."""
        self._awaited_until = self._awaited_until or time.monotonic() + _PATIENCE_S
        if names & self._unanswered and time.monotonic() < self._awaited_until:
            return True
        self._unanswered -= names
        self._awaited_until = None
        return False

    def refresh(self) -> bool:
        """Takes the answers that have come, and asks again. Tells whether an address changed."""
        before = dict(self._found)
        while not self._answers.empty():
            self._take(*self._answers.get())
        for name in [name for name, due_at in self._due_at.items() if due_at <= time.monotonic()]:
            self._due_at[name] = math.inf
            # A thread each, so that a slow name delays no other.
            Thread(target=self._ask, args=(name,), daemon=True).start()
        return self._found != before

    def _ask(self, name: str) -> None:
        assert self._look_up
        try:
            # Sorted, since name servers rotate their answers.
            found = sorted(set(map(plain_address, self._look_up(name))))
            self._answers.put((name, tuple(found[:_MOST_ADDRESSES]) or "it has no address"))
        except OSError as error:
            self._answers.put((name, error.strerror or str(error)))

    def _take(self, name: str, answer: tuple[str, ...] | str) -> None:
        self._unanswered.discard(name)
        if name not in self._due_at:
            return
        self._due_at[name] = time.monotonic() + _REFRESH_S
        if isinstance(answer, tuple):
            self._found[name] = answer
            self._failing.discard(name)
        elif name not in self._failing:
            self._failing.add(name)
            kept = "; its last addresses stay in use" if name in self._found else ""
            warn([f"cannot look up {name}: {answer}{kept}"])
