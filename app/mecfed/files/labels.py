"""Matching a table's labels to the addresses of sites."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import NamedTuple

from mecfed.files.numbers import is_nothing
from mecfed.files.source import Source
from mecfed.forks import cached_property
from mecfed.model.fields import clean_address, id_key, msp_of

_PARTS = re.compile(r"[\r\n()\[\]|]| [-–—/] |[:,] ")
_LETTER = re.compile(r"[^\W\d_]")
_WORD = re.compile(r"[^\W\d_]{2}")
_LONGEST = 300


class Fit(IntEnum):
    """How a label names a site, from the surest way to the least sure."""

    ID = 0  # its address, or its own id if no other site has that
    SPELLING = 1  # one of those or its name, whatever the spaces and punctuation
    PART = 2  # beside a display name, on a line of its own or in brackets
    WORD = 3  # as the first or last word


class _Match(NamedTuple):
    fit: Fit
    key: str


def _address(label: str) -> str | None:
    try:
        return clean_address(label)
    except ValueError:
        return None


def _squashed(text: str) -> str:
    """Letters and digits alone, but `1-1` stays apart from `11`."""
    plain = unicodedata.normalize("NFKD", text).casefold()
    return re.sub(r"[^\w/]|_|(?<!\d)/|/(?!\d)", "", re.sub(r"(?<=\d)[\W_]+(?=\d)", "/", plain))


def _unique(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    keys = defaultdict(set)
    for name, key in pairs:
        keys[name].add(key)
    return {name: found.pop() for name, found in keys.items() if name and len(found) == 1}


class Labels:
    """The sites that a file may name.

    With an `owner`, these are that operator's alone, and any other MSP's address is taken as it is
    written: nothing may depend on who else is registered.
    """

    def __init__(
        self,
        names: Mapping[str, str | None],
        in_order: list[str],
        from_registry: bool,
        owner: str | None,
    ) -> None:
        self.in_order = in_order  # what the rows and columns of an unlabelled matrix stand for
        self.from_registry, self.owner = from_registry, owner
        self.ids = {id_key(address): address for address in (*names, *in_order)}
        self.foreign: dict[str, str] = {}
        self._names = names
        self._found: dict[str, _Match | None] = {}
        self._sites = _unique((key.partition("/")[2], key) for key in self.ids)
        self.with_sites = {msp_of(key) for key in self.ids if "/" in key}

    def __len__(self) -> int:
        return len(self.in_order)

    def __contains__(self, label: object) -> bool:
        return self._match(str(label)) is not None or self._foreign_site(str(label)) is not None

    def is_id(self, label: object) -> bool:
        return (match := self._match(str(label))) is not None and match.fit == Fit.ID

    def key(self, label: object) -> str | None:
        return match.key if (match := self._match(str(label))) else None

    def address(self, key: str) -> str:
        return self.ids.get(key) or self.foreign[key]

    @cached_property
    def _spellings(self) -> dict[str, str]:
        names = ((name or "", id_key(address)) for address, name in self._names.items())
        lone = _unique((msp_of(key), key) for key in self.ids)
        turned = ((" ".join(reversed(key.split("/"))), key) for key in self.ids)
        found: dict[str, str] = {}
        for pairs in names, turned, lone.items(), self._sites.items(), ((k, k) for k in self.ids):
            found |= _unique((_squashed(name), key) for name, key in pairs)
        return found

    def _foreign_site(self, label: str) -> str | None:
        if self.owner is None or "/" not in label or is_nothing(label):
            return None
        found = (_address(part) for part in _PARTS.split(label[:_LONGEST]) if "/" in part)
        address = next(filter(None, found), None) if _PARTS.search(label) else _address(label)
        address = address or _address(label)
        return address if address and id_key(msp_of(address)) != id_key(self.owner) else None

    def _whole(self, label: str) -> _Match | None:
        key = id_key(_address(label) or "")
        if key in self.ids:
            return _Match(Fit.ID, key)
        if key in self._sites and key not in self.with_sites:
            return _Match(Fit.ID, self._sites[key])
        spelled = _LETTER.search(label) and self._spellings.get(_squashed(label))
        return _Match(Fit.SPELLING, spelled) if spelled else None

    def _among(self, parts: list[str], fit: Fit) -> _Match | None:
        owners = {id_key(part.strip()) for part in parts} & self.with_sites
        parts = [f"{owner}/{part}" for owner in owners for part in parts] or parts
        found = [match for part in parts[:20] if (match := self._whole(part))]
        best = {match.key for match in found if match.fit == min(found).fit}
        return _Match(fit, best.pop()) if len(best) == 1 else None

    def _search(self, label: str) -> _Match | None:
        match = self._whole(label)
        if match and match.fit == Fit.ID:
            return match
        if self._foreign_site(label) or is_nothing(label):
            return None
        if match or not _LETTER.search(label):
            return match
        if len(parts := _PARTS.split(label)) > 1 and (match := self._among(parts, Fit.PART)):
            return match
        words = label.split()
        ends = [word for word in (words[0], words[-1]) if len(words) > 1 and _LETTER.search(word)]
        codes = [word for word in ends if re.search(r"\w[-_/]\w|\d", word)]
        # "Dallas 2" is another place than Dallas, not a name for it.
        if sum(bool(_WORD.search(word)) or word in codes for word in words) < 2:
            return None
        return self._among(codes, Fit.PART) or self._among(ends, Fit.WORD)

    def _match(self, label: str) -> _Match | None:
        if label not in self._found:
            self._found[label] = self._search(label) if len(label) <= _LONGEST else None
        return self._found[label]

    def match(self, source: Source, labels: Iterable[str]) -> dict[str, str | None]:
        """The keys of the labels on one edge or in one column, where no two may mean one site."""
        found = {label: self._match(label) for label in dict.fromkeys(labels)}
        rivals = defaultdict(list)
        for fit, key in filter(None, found.values()):
            rivals[key].append(fit)
        # A word of a label is its id only where that is how the whole table is written.
        worded = sum(fits == [Fit.WORD] for fits in rivals.values())
        keys: dict[str, str | None] = dict.fromkeys(found)
        for label, match in found.items():
            if match is None or (match.fit == Fit.WORD and 2 * worded <= len(found)):
                continue
            if match.fit == Fit.ID:
                keys[label] = match.key
            elif sum(fit <= match.fit for fit in rivals[match.key]) == 1:
                keys[label] = match.key
                source.aliases[label] = self.ids[match.key]
        return keys

    def elsewhere(self, label: str) -> str | None:
        """For an operator, the key of a label that can be another MSP's address."""
        address = self._foreign_site(label) or _address(label)
        if not (self.owner and address) or id_key(msp_of(address)) == id_key(self.owner):
            return None
        self.foreign.setdefault(id_key(address), address)
        return id_key(address)

    def nearest(self, label: str, cutoff: float = 0) -> str | None:
        known = self._sites | {key: key for key in self.ids}
        near = difflib.get_close_matches(label[:129].lower(), known, 1, cutoff)
        return self.ids[known[near[0]]] if near else None

    def hint(self, label: str) -> str:
        """What to write in place of a label that matches nothing."""
        key = id_key(label.strip())
        for address in (self.ids[k] for k in self.ids if "/" in k and key in k.split("/")):
            return f"write a site's whole address, such as {address!r}"
        if "/" in key and (msp := self.ids.get(msp_of(key))):
            return f"{msp!r} has no sites (the option sites reads a sheet as sites)"
        return f"the nearest id is {self.nearest(label)!r}"
