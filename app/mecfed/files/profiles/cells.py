"""From a cell to the value of a profile's or a site's field."""

import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from functools import partial

from mecfed import codec
from mecfed.errors import InvalidInput
from mecfed.files.headers import Heading
from mecfed.files.numbers import Kind, Numbers, is_nothing
from mecfed.files.source import Cell, Unreadable, quoted
from mecfed.model import endpoint

KINDS: dict[str | None, Kind] = {"capacity": "units", "demand": "units"}
KINDS |= {"unit_cost": "money", "unit_price": "money"}
KINDS |= {"compute_latency_ms": "latency", "max_latency_ms": "latency"}
IDS = "id", "site"
NAMES = "name", "msp_name"

_IN_WORDS = {"maximal profit": "MP", "local requests first": "LRF", "any service": "AS"}
_IN_WORDS |= {"local service only": "LSO", "local service first": "LSF"}
_TRUTH = dict.fromkeys(["true", "yes", "y", "1", "x", "✓", "on", "wahr", "ja", "vrai", "oui"], True)
_TRUTH |= dict.fromkeys(["false", "no", "n", "0", "off", "falsch", "nein", "faux", "non"], False)
_NOBODY = "none", "nobody", "no one", "[]"
_EVERYONE = "all", "everyone", "any", "*"
_LON_FIRST = re.compile("(lon|lng).*lat")
_PART = r"[0-9]{1,3}(?:[.,][0-9]+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW+-]?) ?(?P<degrees>{_PART}(?:E[-+]?[0-9]{{1,2}})?) ?"
    rf"(?:[°º] ?(?:(?P<minutes>{_PART}) ?['′’] ?(?:(?P<seconds>{_PART}) ?(?:[\"″”]|''))?)?)? ?"
    r"(?P<after>[NSEW]?)"
)


def _degrees(sides: str, cell: Cell) -> Decimal:
    """An angle has no thousands, so a comma in it is always the decimal mark."""
    if isinstance(cell, Decimal):
        return cell
    text = " ".join(str(cell).upper().replace("−", "-").lstrip("'").split())
    text = re.sub(r"^(-?\d+)([ :-])(\d\d?)\2([\d.]+)", r"\1°\3'\4''", text)
    # An accountant's number format shows a minus as brackets, or puts it last.
    match = _ANGLE.fullmatch(re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", text))
    marks = match["before"] + match["after"] if match else ""
    if not match or marks not in ("", "+", "-", *sides, f"-{sides[1]}"):
        forms = f"53.35, -6.26 or 53°21'{sides[0]}"
        raise ValueError(f"{quoted(cell)} is not in degrees, such as {forms}")
    parts = match.group("degrees", "minutes", "seconds")
    degrees, minutes, seconds = (Decimal((part or "0").replace(",", ".")) for part in parts)
    if max(minutes, seconds) >= 60:
        raise ValueError(f"{quoted(cell)} has 60 minutes or seconds, or more")
    angle = degrees + minutes / 60 + seconds / 3600
    return -angle if {"-", sides[1]} & {*marks} else angle


def _location(cell: Cell, lon_first: bool = False) -> dict[str, Decimal]:
    # Well-known text puts the longitude first.
    if point := re.fullmatch(r"(?i)(?:srid=4326;)?point ?z? ?\((\S+) (\S+)(?: \S+)?\)", str(cell)):
        parts = [point[2], point[1]]
    else:
        text = str(cell).strip("()[]")
        ways = (re.split(between, text) for between in (r" ?; ?|, ", ",", r"(?<=[NSEW]) ", " "))
        parts = next((way for way in ways if len(way) == 2), [])
        parts = parts[::-1] if lon_first else parts
    if len(parts) != 2 or not all(re.search("[.,°]", part) for part in parts):
        raise ValueError(f"{quoted(cell)} is not a latitude and a longitude, such as 53.35, -6.26")
    return {"lat": _degrees("NS", parts[0]), "lon": _degrees("EW", parts[1])}


def _endpoint(cell: Cell) -> str:
    endpoint.split(str(cell))
    return str(cell)


def _listed(cell: Cell) -> bool:
    word = str(cell.value if isinstance(cell, Unreadable) else cell).lower()
    if word not in _TRUTH:
        raise ValueError(f"{quoted(cell)} is neither yes nor no")
    return _TRUTH[word]


def _json(text: str) -> object:
    try:
        return codec.parse(text)
    except InvalidInput as error:
        raise ValueError(str(error)) from None


def _items(text: str) -> list[str]:
    """Commas separate items only where nothing else does, since they also occur inside one."""
    between = r"[;|\n]" if re.search(r"[;|\n]", text) else ","
    return [item.strip() for item in re.split(between, text) if item.strip()]


def _msps(kind: str, cell: Cell) -> object:
    text = str(cell).strip()
    if text.lower() in _EVERYONE:
        return None if kind == "allow" else {"allow": []}
    if text.lower() in _NOBODY:
        return {"allow": []} if kind == "allow" else None
    return {kind: _json(text) if text.startswith('["') else _items(text)}


def _partners(cell: Cell) -> object:
    if str(cell).startswith("{"):
        return _json(str(cell))
    said = re.fullmatch(r"(allow|deny)(?: ?[:=]| |$)(.*)", str(cell), re.IGNORECASE | re.DOTALL)
    if said and re.search(r"[;|,\n] ?(allow|deny) ?[:=]", said[2], re.IGNORECASE):
        raise ValueError("give allow or deny once, with all its MSPs")
    return _msps(said[1].lower(), said[2]) if said else _msps("allow", cell)


def _inbound(cell: Cell) -> object:
    if str(cell).startswith("["):
        return _json(str(cell))
    lines = []
    for item in _items(re.sub(r"(?<=[0-9s]), (?=\S)", ";", str(cell))):
        line = re.fullmatch(r"(.+?) ?[=: ] ?([0-9]+(?:\.[0-9]+|,[0-9]{1,2})?) ?(?:ms)?", item)
        if not line:
            raise ValueError(f"{quoted(item)} is not an address and a latency, as south/docks=6")
        lines.append({"from": line[1], "latency_ms": Decimal(line[2].replace(",", "."))})
    return lines


# The fields whose cells have a form of their own.
FORMS: dict[str | None, Callable[[Cell], object]] = {
    "lat": partial(_degrees, "NS"),
    "lon": partial(_degrees, "EW"),
    "location": _location,
    "endpoint": _endpoint,
    "tls": _listed,
    "listed": _listed,
    "allow": partial(_msps, "allow"),
    "deny": partial(_msps, "deny"),
    "partners": _partners,
    "inbound": _inbound,
}


def in_its_form(cell: Cell, column: Heading) -> object:
    if column.field == "location" and {"w", "west"} & {*column.units} and "e" not in column.units:
        cell = re.sub(r"(?<=\d)$", "W", str(cell))
    if column.field == "location" and _LON_FIRST.search("".join((column.stem, *column.units))):
        return _location(cell, lon_first=True)
    return FORMS[column.field](cell)


def is_unset(cell: Cell, name: str | None) -> bool:
    admits_nobody = str(cell).lower() == "none" and name in ("allow", "partners")
    if name in IDS or name in NAMES or admits_nobody:
        return cell == ""
    return is_nothing(cell) or (name in ("lat", "lon") and str(cell).lower() == "nan")


def value(cell: Cell, column: Heading, numbers: Numbers) -> object:
    """A cell's value, None for one that is left unset, or `ValueError`."""
    name = column.field
    if cell == "#N/A":
        raise ValueError("holds the error #N/A; leave the cell blank for the default")
    if is_unset(cell, name):
        return None
    if kind := KINDS.get(name):
        if kind != "latency" and str(cell).startswith("["):
            return _json(str(cell))
        scale = column.milliseconds if kind == "latency" else None
        return numbers.read(cell, kind, scale or Decimal(1))
    if isinstance(cell, Unreadable) and name not in ("listed", "tls"):
        raise ValueError(f"holds {cell}; format the cell as text")
    if name in FORMS:
        return in_its_form(cell, column)
    if name in NAMES:
        return " ".join(str(cell).split())
    if name in (*IDS, "flavour", "tls_name"):
        return str(cell)
    setting = unicodedata.normalize("NFKC", str(cell)).rstrip(".")
    return _IN_WORDS.get(setting.lower(), setting)
