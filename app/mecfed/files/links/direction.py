"""Who serves whom, as headings say it."""

import re

from mecfed.files import headers
from mecfed.files.source import Cell, Row, Source

_ROLES = [
    headers.synonyms(
        source="from source sources src origin sender sending",
        target="to target targets dst dest destination destinations receiver receiving",
    ),
    # These also occur beside the words above, as in `dst_provider`.
    headers.synonyms(source="provider providers server servers", target="client clients"),
]
_NOUNS = {"region", "regions", "site", "sites", "msp", "node", "dc", "id", "name", "location"}
_NOUNS |= {"city", "zone", "host", "datacenter", "ms", "s"}
_GLUED = re.compile(
    "(src|source|near|from|(?:local|tx)(?![a-z]))|dst|dest|target|(?:far|remote|rx)(?![a-z])|"
    f"to(?:{'|'.join(sorted(_NOUNS))})$"
)
_ACROSS, _DOWN = re.compile(r"→|->|➡|\bcol"), re.compile(r"↓|⬇|\brows?\b")


def _roles(heading: object) -> list[str]:
    words = headers.words_of(heading)
    return next(filter(None, ([roles[w] for w in words if w in roles] for roles in _ROLES)), [])


def role_of(heading: object) -> str | None:
    """`source` or `target`, for the heading of a column of ids."""
    if (field := headers.heading(heading, headers.LINK).field) in ("source", "target"):
        return field
    glued = _GLUED.match(str(heading).lower())
    roles = _roles(heading) or ([] if not glued else ["source" if glued[1] else "target"])
    return roles[0] if len(set(roles)) == 1 else None


def is_reversed(source: Source, by_headings: bool) -> bool:
    stated = source.options.direction
    return stated == "reverse" if stated else by_headings


def naming_the_rows(corner: Cell, side: int, above: Row | None, below: Row | None) -> Cell:
    """The corner, or in its place a lone word beside it that says what an edge holds."""
    # pandas writes the name of the columns in the corner, and that of the rows under it.
    if below and below.filled == [side] and role_of(below.at(side)):
        return below.at(side)
    if above and len(above.filled) == 1 and above.filled[0] > side and not _roles(corner):
        words = [word for word in headers.words_of(above.cells[-1]) if word not in _NOUNS]
        if len(words) == 1 and _roles(words[0]) == ["source"]:
            return f"{above.cells[-1]} →"
    return corner


def said_by_labels(down: list[Cell], across: list[Cell]) -> str:
    """What labels such as `to east` and `from west` say, written as a corner would be."""
    firsts = [{str(cell).partition(" ")[0].lower() for cell in edge} for edge in (down, across)]
    return "to \\ from" if firsts == [{"to"}, {"from"}] else ""


def rows_are_clients(corner: object) -> bool:
    """Whether a matrix's corner says that its columns serve its rows."""
    for part in re.split(r"[\\/|\n,;]", str(corner).lower()):
        across, down = bool(_ACROSS.search(part)), bool(_DOWN.search(part))
        if len(roles := _roles(part)) == 1 and across != down:
            return roles[0] == ("source" if across else "target")
    words = headers.words_of(corner)
    roles = [role for word in words for known in _ROLES if (role := known.get(word))]
    # A lone "to" among other words is only a preposition, as in "region to region".
    is_alone = len([word for word in words if word not in _NOUNS]) == 1 and "to" not in words[1:]
    # "Destination AWS region" says what the rows are, however it goes on.
    is_alone |= bool(words) and words[0] in ("destination", "destinations", "dest", "dst")
    return roles == ["target", "source"] or (roles == ["target"] and is_alone)
