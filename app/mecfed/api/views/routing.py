"""One site's providers through the period. Only their endpoints, and its own, are shown."""

from array import array
from collections import defaultdict
from collections.abc import Iterable

from mecfed.api.views.sites import SiteIndex
from mecfed.model.api.routing import SitePlan, SlotDemand
from mecfed.model.schedule import SlotPlan

_NOBODY = -1


class Inflows:
    """A schedule by client, so that each site's follower does not read all of it again."""

    def __init__(self, run_id: str, sites: SiteIndex, schedule: Iterable[SlotPlan]) -> None:
        self._run_id, self._terms, self._sites = run_id, sites.terms, list(sites.by_key.values())
        self._positions = {site.address: at for at, site in enumerate(self._sites)}
        # Slot, provider and units in a row: as objects, millions of flows would take a gigabyte.
        self._lines: dict[str, array[int]] = defaultdict(lambda: array("i"))
        for slot, plan in enumerate(schedule):
            for flow in plan.flows:
                # A slot that is filled from the plan before may name a site that has since gone.
                provider = self._positions.get(flow.from_, _NOBODY)
                self._lines[flow.to].extend((slot, provider, flow.units))
            for line in plan.unserved:
                self._lines[line.site].extend((slot, _NOBODY, line.units))
        self.size = sum(len(lines) * lines.itemsize for lines in self._lines.values())

    def plan(self, address: str, first_slot: int = 0) -> SitePlan:
        """`address` is spelled as in the run. Slots before the first are left empty."""
        count = self._terms.slots
        slots = [SlotDemand.model_construct(providers={}, unserved=0) for _ in range(count)]
        shown, numbers = {self._positions[address]}, iter(self._lines.get(address, ()))
        for slot, provider, units in zip(numbers, numbers, numbers, strict=True):
            if slot < first_slot:
                continue
            if provider == _NOBODY:
                slots[slot].unserved += units
            else:
                slots[slot].providers[self._sites[provider].address] = units
                shown.add(provider)
        sites = [self._sites[at] for at in sorted(shown)]
        return SitePlan.model_construct(
            run_id=self._run_id,
            site=address,
            starts_at=self._terms.starts_at,
            slot_minutes=self._terms.slot_minutes,
            endpoints={site.address: site.endpoint for site in sites if site.endpoint},
            tls_names={site.address: site.tls_name for site in sites if site.tls_name},
            slots=slots,
        )
