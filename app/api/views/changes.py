"""How one result differs from another."""

from typing import Any

from pydantic import BaseModel, Field

from app.api.views.result import ResultView
from app.model.fields import Amount, id_key


class FlowChange(BaseModel):
    """A flow between MSPs, summed over sites and slots, that is not what it was."""

    from_: str = Field(alias="from", description="The MSP that provides the units.")
    to: str = Field(description="The MSP whose users get them.")
    before: int = Field(description="Units in the earlier run; 0 if the flow is new.")
    after: int = Field(description="Units in this run; 0 if the flow has ended.")


class PayoutChange(BaseModel):
    """A payout that is not what it was."""

    msp: str = Field(description="Whose it is.")
    before: Amount | None = Field(description="In the earlier run; `null` if it was not in it.")
    after: Amount | None = Field(description="In this run; `null` if it is not in it.")


class Changes(BaseModel):
    """What differs between two runs. An operator gets the lines that name it."""

    run_id: str = Field(description="This run.")
    previous_run_id: str | None = Field(description="The earlier one; `null` if there is none.")
    stale: bool = Field(description="Whether the registry has changed since this run's submission.")
    flows: list[FlowChange] = Field(description="By provider, then by client.")
    payouts: list[PayoutChange] = Field(description="By MSP.")


def _differences(
    sides: dict[str, list[dict[str, Any]]], table: str, ids: list[str], value: str, absent: object
) -> list[dict[str, Any]]:
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    for side, federations in sides.items():
        for line in (line for federation in federations for line in federation[table]):
            # An id may have been respelled between the runs.
            key = tuple(id_key(line[name]) for name in ids)
            row = rows.setdefault(key, dict.fromkeys(ids) | dict.fromkeys(sides, absent))
            row |= {name: line[name] for name in ids} | {side: line[value]}
    changed = (row for row in rows.values() if row["before"] != row["after"])
    return sorted(changed, key=lambda row: [row[name] for name in ids])


def between(before: ResultView, after: ResultView, only: str | None) -> dict[str, Any]:
    sides = {"before": before.federations(only), "after": after.federations(only)}
    return {
        "flows": _differences(sides, "plan", ["from", "to"], "units", 0),
        "payouts": _differences(sides, "payouts", ["msp"], "payout", None),
    }
