"""One slot of a schedule, and the totals of all its slots."""

from collections import defaultdict

import msgspec

from mecfed import codec
from mecfed.model.api.schedule import SlotTotal
from mecfed.model.fields import id_key, msp_of
from mecfed.model.schedule import SlotPlan
from mecfed.runs.documents import derivation

NOTHING = SlotPlan([], [])


def narrowed(plan: SlotPlan, only: str | None) -> SlotPlan:
    if only is None:
        return plan
    own = id_key(only)

    def is_own(address: str) -> bool:
        return id_key(msp_of(address)) == own

    return SlotPlan(
        [flow for flow in plan.flows if is_own(flow.from_) or is_own(flow.to)],
        [line for line in plan.unserved if is_own(line.site)],
    )


class SlotIndex:
    """A slot's lines by site and by MSP, so that no request searches them all."""

    def __init__(self, document: bytes | None = None) -> None:
        self._whole = plan = derivation.read_slot(document) if document else NOTHING
        sites: dict[str, SlotPlan] = defaultdict(lambda: SlotPlan([], []))
        msps: dict[str, SlotPlan] = defaultdict(lambda: SlotPlan([], []))
        for flow in plan.flows:
            ends = {id_key(flow.from_), id_key(flow.to)}
            for site in ends:
                sites[site].flows.append(flow)
            for msp in set(map(msp_of, ends)):
                msps[msp].flows.append(flow)
        for line in plan.unserved:
            site = id_key(line.site)
            sites[site].unserved.append(line)
            msps[msp_of(site)].unserved.append(line)
        self._sites, self._msps = dict(sites), dict(msps)

    def shown(self, only: str | None, site: str | None = None) -> SlotPlan:
        if site is not None:
            return narrowed(self._sites.get(id_key(site), NOTHING), only)
        return self._whole if only is None else self._msps.get(id_key(only), NOTHING)


def totals(parts: dict[str, msgspec.Raw], only: str | None) -> list[dict[str, int]]:
    part = parts.get(derivation.EVERYONE if only is None else id_key(only), b"[]")
    return [
        dict(zip(SlotTotal.model_fields, (slot, sum(units), *units), strict=True))
        for slot, units in enumerate(codec.loads(bytes(part)))
    ]
