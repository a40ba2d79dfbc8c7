"""How one result differs from another."""

from typing import Any

from mecfed.api.views.result import ResultView
from mecfed.model.fields import id_key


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
