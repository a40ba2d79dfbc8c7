"""What the broker answers."""

import json
from collections.abc import Iterable
from fractions import Fraction
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from mecfed.model.fields import Amount
from mecfed.model.options import PayoutRule


class Document(BaseModel):
    model_config = ConfigDict(frozen=True, validate_by_name=True, serialize_by_alias=True)


class Flow(Document):
    """Units that one MSP provides to the users of another, or to its own."""

    from_: str = Field(alias="from", description="The MSP that provides the units.")
    to: str = Field(description="The MSP whose users get them.")
    units: int = Field(description="How many units.")


class Payout(Document):
    """One member's share of its federation's profit."""

    msp: str = Field(description="The member.")
    payout: Amount = Field(description="Its profit once the settlements are paid.")
    standalone: Amount = Field(description="Its profit if it worked alone.")
    banzhaf_value: Amount | None = Field(
        description="Its Banzhaf value before scaling to the profit; `null` under other rules."
    )
    error: Amount | None = Field(
        description="The 95% half-width of a payout estimated from a sample; `null` when exact."
    )


class Settlement(Document):
    """A transfer between members. Before it, each has collected from its own users and borne
    the compute and link cost of what it serves."""

    from_: str = Field(alias="from", description="The MSP that pays.")
    to: str = Field(description="The MSP that is paid.")
    amount: Amount = Field(description="How much.")


class Federation(Document):
    """MSPs that pool their capacity and demand. An MSP that works alone is a federation of one."""

    id: str = Field(description="Its first member in sorted order.")
    members: list[str] = Field(description="Its MSPs, sorted.")
    profit: Amount = Field(description="What the plan earns; the payouts add up to it exactly.")
    payout_rule: PayoutRule = Field(description="The rule by which the profit was shared.")
    plan: list[Flow] = Field(description="Who serves whose users.")
    payouts: list[Payout] = Field(description="Each member's share.")
    settlements: list[Settlement] = Field(
        description="The transfers, at most members − 1, that bring everyone to their payout."
    )


class Stability(Document):
    """Whether some MSPs would earn more by leaving together."""

    status: Literal["stable", "blocked", "unknown"] = Field(
        description="`stable`: proved that no set of MSPs gains by leaving. `blocked`: "
        "`blocking_coalition` does. `unknown`: the market is too large to tell."
    )
    blocking_coalition: list[str] | None = Field(
        description="MSPs that would earn more on their own than they are paid."
    )
    excess: Amount | None = Field(
        description="How much more they would earn in total; 0 when stable, `null` when unknown."
    )
    tolerance: Amount = Field(
        description="The step to which payouts are rounded. A gain below one step for each "
        "member of a coalition is rounding, and no block."
    )


class Stats(Document):
    """Effort spent. The only part of a result that may differ between equal runs."""

    coalitions_evaluated: int = Field(description="Coalition values computed.")
    merges_screened: int = Field(
        default=0,
        exclude_if=lambda count: not count,
        description="Merges rejected on an estimate: see the option `screen`. Left out if none.",
    )
    solve_seconds: float = Field(description="Time spent solving.")


class Result(Document):
    """Who federates with whom, who serves whom, and how the profit is shared."""

    social_welfare: Amount = Field(description="The total profit of all federations.")
    standalone_welfare: Amount = Field(description="The total profit if every MSP worked alone.")
    optimal_welfare: Amount = Field(description="The highest total profit that any plan reaches.")
    served: int = Field(description="Units of demand served.")
    unserved: int = Field(description="Units of demand left unserved.")
    converged: bool = Field(description="`false` if the time limit ended the search early.")
    federations: list[Federation] = Field(description="Every MSP is in exactly one.")
    stability: Stability = Field(description="Whether anyone would gain by leaving.")
    warnings: list[str] = Field(description="Things to know that did not stop the run.")
    stats: Stats = Field(description="Effort spent.")


def gain_share(result: Result) -> Fraction | None:
    """How much of the possible gain over working alone is taken; None if there is none."""
    alone = Fraction(result.standalone_welfare)
    possible = Fraction(result.optimal_welfare) - alone
    return (Fraction(result.social_welfare) - alone) / possible if possible else None


def count_formed(result: Result) -> int:
    """Federations of two or more MSPs."""
    return sum(len(federation.members) > 1 for federation in result.federations)


def warning_about(msp_id: str, text: str) -> str:
    """A warning that concerns one MSP alone, and that its operator may therefore read."""
    # Quoting keeps one id's prefix from being the start of another's.
    return f"MSP {json.dumps(msp_id, ensure_ascii=False)}: {text}"


def own_warnings(warnings: Iterable[str], msp_id: str) -> list[str]:
    """The warnings made by `warning_about` for this id, spelled as in the result."""
    prefix = warning_about(msp_id, "")
    return [warning for warning in warnings if warning.startswith(prefix)]
