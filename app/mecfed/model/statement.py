"""Why an MSP gets what it gets."""

from pydantic import Field

from mecfed.model.fields import Amount, is_none
from mecfed.model.result import Document


class Use(Document):
    """Units of capacity and demand, and what became of them."""

    capacity: int = Field(description="Units on offer.")
    used: int = Field(description="Of those, units provided to anybody's users.")
    demand: int = Field(description="Units that the MSP's users ask for.")
    served_locally: int = Field(description="Of those, units served by the MSP's own sites.")
    served_by_partners: int = Field(description="Units served by other MSPs.")
    unserved: int = Field(description="Units served by nobody.")


class SiteUse(Use):
    """One site, summed over the slots."""

    site: str = Field(description="Its address.")
    gain_from_one_more: Amount | None = Field(
        default=None,
        description="What its federation, with the same members, would gain over the period if "
        "the site's capacity were one unit higher in every slot. Absent in a statement that an "
        "earlier release stored.",
    )
    loss_from_one_fewer: Amount | None = Field(
        default=None,
        description="Likewise, what it would lose with one unit fewer in every slot that has any. "
        "Under LSF either can be negative.",
    )


class SlotUse(Use):
    """One slot, summed over the MSP's sites."""

    slot: int = Field(description="Counting from 0.")


class LinkUse(Document):
    """A link from or to one of the MSP's sites."""

    from_: str = Field(alias="from", description="The provider's address.")
    to: str = Field(description="The address whose users it reaches.")
    estimated: bool = Field(description="Whether it comes from the latency model.")
    units: int = Field(description="Units served over it in the period.")
    reason: str = Field(
        description="`used`, or why not, as far as the MSP's own figures and choices tell. "
        "Otherwise `not used`."
    )
    hint: str | None = Field(
        default=None, exclude_if=is_none, description="For an unknown address, the nearest known."
    )
    detail: str | None = Field(
        default=None, exclude_if=is_none, description="For admins only: the cause of `not used`."
    )


class Statement(Document):
    """`revenue` − `costs` − `paid` + `received` = `payout`, exactly."""

    msp: str = Field(description="Whose it is.")
    federation: str = Field(description="The id of its federation.")
    revenue: Amount = Field(description="What its users pay for the units that they get.")
    costs: Amount = Field(description="The compute and link cost of the units that it serves.")
    paid: Amount = Field(description="The invoices that it pays.")
    received: Amount = Field(description="The invoices that it is paid.")
    payout: Amount = Field(description="Its profit.")
    standalone: Amount = Field(description="Its profit if it worked alone.")
    gain: Amount = Field(description="`payout` less `standalone`.")
    sites: list[SiteUse] = Field(description="By address.")
    slots: list[SlotUse] = Field(description="In order.")
    links: list[LinkUse] = Field(
        description="Every listed link from or to its sites, and the estimated ones that are used."
    )
    notes: list[str] = Field(description="Settings that the run overrode, and its warnings.")
