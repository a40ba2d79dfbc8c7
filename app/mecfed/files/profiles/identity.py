"""Which columns name a row's MSP and its site, and so whether a sheet is a list of sites."""

import re
from typing import NamedTuple

from mecfed.files import headers
from mecfed.files.headers import Heading
from mecfed.files.named_columns import Named, advice
from mecfed.files.scope import Scope
from mecfed.files.source import Row, Source, quoted
from mecfed.model.fields import id_key
from mecfed.model.profile import FLAT_REQUIRED

_NO_NAME = re.compile(r"://|\d\.\d{1,20}[ ,;]{1,3}-?\d{1,3}\.\d")  # a URL, or coordinates


class Identity(NamedTuple):
    msp: int | None  # without one, the site's column holds addresses or an option names the MSP
    site: int | None  # without one, each row is a flat profile
    unread_site: int | None = None  # the site column of a sheet that is read as flat profiles


class _Candidates:
    def __init__(
        self, source: Source, scope: Scope, found: dict[int, Heading], rows: list[Row]
    ) -> None:
        self.options, self.scope, self.found, self.rows = source.options, scope, found, rows
        self.whose = id_key(scope.owner or source.options.msp or "")
        self.fields = {heading.field for heading in found.values()}

    def all(self, *fields: str) -> list[int]:
        return [at for name in fields for at, h in self.found.items() if h.field == name]

    def first(self, *fields: str) -> int | None:
        return next(iter(self.all(*fields)), None)

    def keys(self, at: int | None) -> list[str]:
        return [self.whose if at is None else id_key(str(row.at(at))) for row in self.rows]

    def holds_addresses(self, at: int) -> bool:
        return 2 * sum(key.count("/") == 1 for key in self.keys(at)) > len(self.rows)

    def tells_apart(self, msp: int | None, at: int) -> bool:
        sites = self.keys(at)
        return all(sites) and len(set(zip(self.keys(msp), sites, strict=True))) == len(sites)

    def is_flat(self, at: int) -> bool:
        """Whether each row is a whole MSP, with its id in this column."""
        keys, stored = self.keys(at), self.scope.stored
        if self.options.sites or len(set(keys)) < len(keys) or self.holds_addresses(at):
            return False
        if any(key in stored and stored[key].sites for key in keys):
            return False
        if self.whose and (self.options.msp or keys != [self.whose]):
            return False
        complete = self.fields >= set(FLAT_REQUIRED) or all(key in stored for key in keys)
        return "site" not in self.fields or (complete and not self.scope.has_forecast)

    def names_own_sites(self, at: int) -> bool:
        """Whether a column called id or name holds the sites of the one MSP, and not MSPs."""
        keys, own = self.keys(at), self.scope.stored.get(self.whose)
        if not self.whose or set(keys) == {self.whose}:
            return False
        if self.options.sites or self.options.msp:
            return True
        if own and {id_key(site.id) for site in own.sites or ()} & set(keys):
            return True
        of_places = {"lat", "location", "site_name"} & self.fields
        return bool(of_places) and len(keys) > 1 and self.whose not in keys

    def of_sites(self) -> Identity:
        msp, site = self.first("msp", "msp_name", "company"), self.first("site")
        if self.first("msp") is None and (row_id := self.first("row_id")) is not None:
            # A column called id is the MSP's if it repeats, as a company's name would too.
            msp = row_id if len(set(self.keys(row_id))) < len(self.rows) else msp
        for at in self.all("site", "address", "row_id"):
            if msp is None and self.holds_addresses(at):
                return Identity(None, at)
        plain = next((at for at in self.all("row_id", "name") if at != msp), None)
        is_id = plain in self.all("row_id")
        if plain is not None and msp is None and (is_id or not self.whose or not self.places(None)):
            if not self.names_own_sites(plain):
                msp = plain
            elif site is None:
                site = plain
        elif is_id and site is None:
            site = plain
        if site is None:
            site = next(iter(self.places(msp)), None)
        return Identity(msp, site)

    def places(self, msp: int | None) -> list[int]:
        """Columns that can name the site, the likeliest first."""
        likely = self.all("site", "place")
        # In a list of places, the first column is their code, whatever it is called.
        first = [at for at, h in self.found.items() if at != msp and h.stem != "ignore"][:1]
        codes = [at for at in first if not self.found[at].field and self.found[at].stem != "x"]
        if self.whose or "lat" in self.fields:
            likely += [at for at in codes if self.tells_apart(msp, at)]
        likely += self.all("site_name", "location", "town")
        likely += self.all("name") if self.options.sites or "lat" in self.fields else []
        likely = [at for at in likely if not any(map(_NO_NAME.search, self.keys(at)[:20]))]
        fit = [at for at in likely if at != msp and self.tells_apart(msp, at)]
        # With no MSP column there is nothing else to take, and a repeat is then reported.
        return fit or (likely if msp is None or self.options.sites else self.all("site_name"))


def settle(
    source: Source, scope: Scope, header: Row, found: dict[int, Heading], rows: list[Row]
) -> Identity:
    columns = _Candidates(source, scope, found, rows)
    ids = sorted(columns.all("row_id", "msp")) or [
        at for at, heading in found.items() if headers.PROFILE.get(heading.stem) == "name"
    ]
    is_told = any(isinstance(header.at(at), Named) for at in columns.all("site"))
    if len(ids) == 1 and not is_told and columns.is_flat(ids[0]):
        return Identity(ids[0], None, columns.first("site", "site_name"))
    identity = columns.of_sites()
    is_nameless, site = identity.msp is None and not columns.whose, identity.site
    needs_site = identity == Identity(None, None) and columns.whose and len(rows) > 1
    if site is None and (source.options.sites or needs_site):
        cause = f"a list of sites needs a column called site; {advice('site')}"
    elif is_nameless and (site is None or not columns.holds_addresses(site)):
        cause = f"no column is called id, msp or name; {advice('msp')}"
        if site is not None:
            cause += f". Or say whose sites {quoted(header.at(site))} lists, with the option msp"
    else:
        return identity
    raise source.refusal(f"row {header.number}: {cause}")
