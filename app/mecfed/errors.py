"""The errors that every layer shares."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

Location = tuple[str | int, ...]

_UNKNOWN_FIELD = {"extra_forbidden", "unexpected_keyword_argument"}
_NOT_AN_OBJECT = {"model_type", "model_attributes_type", "dataclass_type", "dict_type"}
_SUMMARISED = 5


class MecfedError(Exception):
    """The root of every error that mecfed raises on purpose."""


class SolveError(MecfedError):
    """A solver failed, or its answer did not pass the exact check."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input: where it is, and why."""

    loc: Location
    msg: str

    @property
    def is_of_cell(self) -> bool:
        """The cause of a bad cell begins with its place, in words."""
        return len(self.loc) == 3 and self.msg.startswith(f"row {self.loc[1]}, column ")

    def __str__(self) -> str:
        loc = self.loc[:1] if self.is_of_cell else self.loc
        place = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in loc)
        return f"{place.removeprefix('.')}: {self.msg}" if place else self.msg


class InvalidInput(MecfedError):
    """Input that the user has to correct."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        shown = "; ".join(str(fault) for fault in self.faults[:_SUMMARISED])
        hidden = len(self.faults) - _SUMMARISED
        return f"{shown}; and {hidden} more" if hidden > 0 else shown

    @classmethod
    def at(cls, loc: Location, msg: str) -> Self:
        return cls([Fault(loc, msg)])

    @classmethod
    def from_pydantic(cls, errors: Iterable[Mapping[str, Any]]) -> "InvalidInput":
        """Reword `ValidationError.errors()`, leaving out the input that they echo."""
        faults = []
        for error in errors:
            loc, cause = tuple(error["loc"]), error.get("ctx", {}).get("error")
            if isinstance(cause, InvalidInput):
                faults += [Fault(loc + fault.loc, fault.msg) for fault in cause.faults]
            elif error["type"] in _UNKNOWN_FIELD:
                faults.append(Fault(loc, "unknown field"))
            elif error["type"] in _NOT_AN_OBJECT:
                faults.append(Fault(loc, "must be a JSON object"))
            else:
                faults.append(Fault(loc, error["msg"].removeprefix("Value error, ")))
        return cls(faults)


class InvalidField(InvalidInput, ValueError):
    """Raised in a pydantic validator, to name a place inside the value that it checks."""


class SetupError(MecfedError):
    """The settings or the machine do not let a command start."""


class Refusal(MecfedError):
    """A well-formed request that is not carried out. Each kind knows its HTTP status."""

    status: int

    def __init__(self, detail: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(detail)
        self.headers = headers


class Unauthenticated(Refusal):
    """The key is missing, unknown or revoked."""

    status = 401


class Forbidden(Refusal):
    """The key's role does not allow this."""

    status = 403


class NotFound(Refusal):
    """There is no such thing, or none that this key may see."""

    status = 404


class Conflict(Refusal):
    """The request does not fit the current state."""

    status = 409


class PreconditionFailed(Refusal):
    """`If-Match` does not hold: someone else changed it first."""

    status = 412


class TooLarge(Refusal):
    """The body is over its size limit."""

    status = 413


class TooMany(Refusal):
    """The key is over a limit for now; see `Retry-After`."""

    status = 429


class Unavailable(Refusal):
    """The broker or its database is not ready; try again."""

    status = 503


class Superseded(Unavailable):
    """A newer release has migrated the database, which this process may now misread."""
