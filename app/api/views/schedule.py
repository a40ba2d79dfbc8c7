"""One slot of a schedule, and the totals of all its slots."""

from collections import defaultdict
from datetime import datetime

import msgspec
from pydantic import BaseModel, Field

from app import codec
from app.model.fields import id_key, msp_of
from app.model.schedule import SlotPlan
from app.runs import derived

NOTHING = SlotPlan([], [])


class ScheduledFlow(BaseModel):
    """Units that one site provides to the users of another, or to its own."""

    from_: str = Field(alias="from", description="The provider's address.")
    to: str = Field(description="The address whose users get them.")
    units: int = Field(description="How many units.")


class UnservedDemand(BaseModel):
    """Demand at a site that nobody serves."""

    site: str = Field(description="Its address.")
    units: int = Field(description="How many units.")


class ScheduledSlot(BaseModel):
    """Who serves whose users in one slot. An operator gets the lines that name its sites."""

    run_id: str | None = Field(description="The run; `null` before the first is published.")
    slot: int = Field(description="Counting from 0.")
    starts_at: datetime | None = Field(description="When the slot begins; `null` without times.")
    ends_at: datetime | None = Field(description="When the next one begins.")
    flows: list[ScheduledFlow] = Field(description="By provider, then by client.")
    unserved: list[UnservedDemand] = Field(description="By address.")


class SlotTotal(BaseModel):
    """What became of the demand in one slot."""

    slot: int = Field(description="Counting from 0.")
    demand: int = Field(description="Units asked for: the sum of the other three.")
    served_locally: int = Field(description="Units served by a site of the users' own MSP.")
    served_by_partners: int = Field(description="Units served by other MSPs.")
    unserved: int = Field(description="Units served by nobody.")


class RunTotals(BaseModel):
    """The demand of all users, or of one MSP's, through the period."""

    run_id: str = Field(description="The run.")
    slots: list[SlotTotal] = Field(description="In order; none if the MSP was not in the run.")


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
        self._whole = plan = derived.read_slot(document) if document else NOTHING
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
    part = parts.get(derived.EVERYONE if only is None else id_key(only), b"[]")
    return [
        dict(zip(SlotTotal.model_fields, (slot, sum(units), *units), strict=True))
        for slot, units in enumerate(codec.loads(bytes(part)))
    ]
