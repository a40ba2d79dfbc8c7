"""How one result differs from another."""

from collections.abc import Container
from typing import Any

from mecfed.api import views
from mecfed.api.views.result import ResultView
from mecfed.model.api.keys import Key
from mecfed.model.fields import id_key, msp_of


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


def _members(sides: dict[str, list[dict[str, Any]]]) -> set[str]:
    return {id_key(msp) for side in sides.values() for each in side for msp in each["members"]}


def _outages(
    before: ResultView, after: ResultView, among: Container[str] | None, ran_out: Container[str]
) -> list[str]:
    old, new = (view.run.planned_outages.items() if view.run else set() for view in (before, after))
    msps = {msp_of(address) for outage, address in old ^ new if outage not in ran_out}
    return sorted(msp for msp in msps if among is None or id_key(msp) in among)


def between(
    before: ResultView, after: ResultView, key: Key, ran_out: Container[str]
) -> dict[str, Any]:
    sides = {
        side: view.federations(views.narrowed_to(key, view.run))
        for side, view in (("before", before), ("after", after))
    }
    return {
        "outages": _outages(before, after, _members(sides) if key.msp else None, ran_out),
        "flows": _differences(sides, "plan", ["from", "to"], "units", 0),
        "payouts": _differences(sides, "payouts", ["msp"], "payout", None),
    }
