"""Other MSPs' sites to which the follower cannot send requests."""

from mecfed.cli.following.addresses import is_private
from mecfed.model.api.routing import SitePlan, SlotDemand
from mecfed.model.fields import id_key, msp_of
from mecfed.routing.split import Addresses, listed

_MISSING = "is missing from the published run"
_PRIVATE = "is a loopback, link-local or private address, which only --allow-private allows"


class Screened:
    """A period in which those sites' units are unserved, so that none can hold back the file."""

    def __init__(self, period: SitePlan, allow_private: bool, addresses: Addresses | None) -> None:
        own, self._agreed, self._causes = id_key(msp_of(period.site)), period, dict[str, str]()
        for site in {site for slot in period.slots for site in slot.providers}:
            if id_key(msp_of(site)) == own:
                continue
            if site not in period.endpoints:
                self._causes[site] = _MISSING
            elif not allow_private and is_private(period.endpoints[site], addresses):
                self._causes[site] = _PRIVATE
        self.addresses = addresses
        self.period = period.model_copy(update={"slots": list(map(self._usable, period.slots))})

    def _usable(self, demand: SlotDemand) -> SlotDemand:
        kept = {site: units for site, units in demand.providers.items() if site not in self._causes}
        lost = sum(demand.providers.values()) - sum(kept.values())
        return demand.model_copy(update={"providers": kept, "unserved": demand.unserved + lost})

    def faults(self, slot: int) -> list[str]:
        """Who is left out of a slot, and why."""
        providers = sorted(self._agreed.slots[slot].providers)
        return [
            f"in slot {slot}, the endpoint of {listed(sites)} {cause}"
            for cause in (_MISSING, _PRIVATE)
            if (sites := [site for site in providers if self._causes.get(site) == cause])
        ]
