"""What files are read against, and the profiles that they are making."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from mecfed import codec
from mecfed.errors import Forbidden, InvalidInput, Location
from mecfed.game import Limits, Profile
from mecfed.model.fields import clean_id, id_key
from mecfed.model.market import misfits
from mecfed.model.terms import Terms

Fields = dict[str, Any]


@dataclass(frozen=True)
class Scope:
    stored: Mapping[str, Profile]  # by `id_key`; for an operator, its own profile at most
    limits: Limits
    owner: str | None  # the MSP of an operator's key
    has_forecast: bool

    def must_own(self, msp_id: str, place: str, advice: str = "") -> None:
        """Refuse an operator alike whether or not the other MSP is registered."""
        if self.owner is not None and id_key(msp_id) != id_key(self.owner):
            raise Forbidden(
                f"{place} names {msp_id[:64]!r}, and this key is for the MSP {self.owner!r} "
                f"alone{advice}"
            )


def valid_id(value: object) -> str | None:
    try:
        return clean_id(value)
    except ValueError:
        return None


def fields_of(profile: Profile | None) -> Fields:
    """A stored profile as data that can be changed."""
    if profile is None:
        return {}
    return dict(profile) | {"sites": [dict(site) for site in profile.sites or ()] or None}


@dataclass
class Draft:
    """A profile that is not checked yet, as another file may still complete it."""

    fields: Fields
    blame: Callable[[Location, str], None]  # reports a fault at its place in the file
    spoiled: set[Location] = field(default_factory=set)  # what is already reported

    @property
    def key(self) -> str:
        return id_key(valid_id(self.fields.get("id")) or "")

    def sites(self) -> dict[str, Fields]:
        """The fields of each site that has a valid address, by that address."""
        if (msp_id := valid_id(self.fields.get("id"))) is None:
            return {}
        if not isinstance(sites := self.fields.get("sites"), list):
            return {msp_id: self.fields}
        named = ((valid_id(site.get("id")), site) for site in sites if isinstance(site, dict))
        return {f"{msp_id}/{site_id}": site for site_id, site in named if site_id}

    def checked(self, terms: Terms, limits: Limits) -> Profile | None:
        try:
            profile = codec.validate(Profile, self.fields)
            limits.check_profile(profile)
            faults = list(misfits(profile, terms))
        except InvalidInput as error:
            faults = error.faults
        for fault in faults:
            if not any(fault.loc[:length] in self.spoiled for length in (1, 3)):
                self.blame(fault.loc, fault.msg)
        return None if faults else profile
