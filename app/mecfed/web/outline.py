"""Makes the map's `outline.json` from Natural Earth's public-domain 1:50m countries.

python -m mecfed.web.outline countries-50m.json > app/mecfed/web/static/map/outline.json

The input is TopoJSON, as in the package `world-atlas`. Each line of the output is longitudes and
latitudes in turn, in hundredths of a degree, and each point is a step from the one before.
"""

import json
import math
import sys
from collections import Counter
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

Point = tuple[int, int]

_TOLERANCE = 2
_SMALLEST_ISLAND = 12
_ANTARCTIC = -6000
_TURN = 36_000


def _arcs(topology: dict[str, Any]) -> list[list[Point]]:
    (wide, high), (west, south) = (topology["transform"][name] for name in ("scale", "translate"))
    return [
        [
            (round(100 * (west + wide * x)), round(100 * (south + high * y)))
            for x, y in accumulate(arc, lambda a, b: (a[0] + b[0], a[1] + b[1]))
        ]
        for arc in topology["arcs"]
    ]


def _rings(collection: dict[str, Any]) -> list[list[int]]:
    shapes = collection["geometries"]
    groups = [each["arcs"] if each["type"] == "MultiPolygon" else [each["arcs"]] for each in shapes]
    return [ring for polygons in groups for polygon in polygons for ring in polygon]


def _unwrapped(line: list[Point]) -> list[Point]:
    """A line that crosses the date line goes on past it."""
    return list(accumulate(line, lambda a, b: (b[0] - _TURN * round((b[0] - a[0]) / _TURN), b[1])))


def _simplified(line: list[Point]) -> list[Point]:
    """By Douglas and Peucker's method."""
    (x1, y1), (x2, y2) = first, last = line[0], line[-1]
    length = math.dist(first, last)

    def offset(at: int) -> float:
        x, y = line[at]
        across = abs((x2 - x1) * (y - y1) - (y2 - y1) * (x - x1))
        return across / length if length else math.dist(first, line[at])

    farthest = max(range(len(line)), key=offset)
    if offset(farthest) <= _TOLERANCE:
        return [first, last]
    return _simplified(line[: farthest + 1])[:-1] + _simplified(line[farthest:])


def _steps(line: list[Point]) -> list[int]:
    points = [(0, 0), *_simplified(_unwrapped(line))]
    return [step for a, b in pairwise(points) for step in (b[0] - a[0], b[1] - a[1])]


def _is_drawn(ring: list[Point]) -> bool:
    extent = max(math.dist(ring[0], point) for point in ring)
    return ring[0][1] > _ANTARCTIC and extent >= _SMALLEST_ISLAND


def outline(topology: dict[str, Any]) -> dict[str, Any]:
    arcs, objects = _arcs(topology), topology["objects"]
    coasts = [
        [point for at in ring for point in (arcs[at] if at >= 0 else arcs[~at][::-1])]
        for ring in _rings(objects["land"])
    ]
    uses = Counter(max(at, ~at) for ring in _rings(objects["countries"]) for at in ring)
    return {
        "source": "Natural Earth 4.1.0, 1:50m, simplified. Public domain.",
        "land": [_steps(ring) for ring in coasts if _is_drawn(ring)],
        "borders": [_steps(arcs[at]) for at, count in uses.items() if count > 1],
    }


if __name__ == "__main__":
    made = outline(json.loads(Path(sys.argv[1]).read_bytes()))
    sys.stdout.write(json.dumps(made, separators=(",", ":")) + "\n")
