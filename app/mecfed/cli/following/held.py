"""The plans that a follower holds, and the copy on disk with which it starts again."""

import hashlib
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated

from platformdirs import user_state_path
from pydantic import AfterValidator, BaseModel

from mecfed import codec
from mecfed.cli.following.names import plain_address
from mecfed.cli.messages import warn
from mecfed.cli.replacing import replace_file
from mecfed.errors import InvalidInput
from mecfed.model.api.routing import SitePlan
from mecfed.model.fields import id_key
from mecfed.model.terms import Time
from mecfed.routing.split import Addresses

_ADVICE = "so a restart will need the broker; --keep-in names another folder"


class Held(BaseModel):
    """As the broker gave them: they are screened at each start, by the flags of that start."""

    plan: SitePlan | None = None
    next: SitePlan | None = None
    until: Time | None = None

    @property
    def plans(self) -> list[SitePlan]:
        return [plan for plan in (self.plan, self.next) if plan]

    def at(self, moment: datetime) -> SitePlan | None:
        return self.next if self.next and self.until and self.until <= moment else self.plan


class _Copy(BaseModel):
    broker: str
    held: Held
    addresses: dict[str, tuple[Annotated[str, AfterValidator(plain_address)], ...]] = {}


class HeldFile:
    """Trouble with it is only a warning, since a follower can do without."""

    def __init__(self, folder: Path | None, broker: str, site: str) -> None:
        self._broker, self._site = broker, id_key(site)
        self.addresses: Addresses = {}  # of the plans' names, once the file is read
        name = hashlib.sha256(f"{broker} {self._site}".encode()).hexdigest()[:32]
        try:
            folder = folder or user_state_path("mecfed", appauthor=False)
        except RuntimeError:
            warn([f"this user has no home folder, {_ADVICE}"])
        # HAProxy and kubectl pass over this ending, should the folder be one that they read.
        self._path = folder / f"{name}.plans" if folder else None

    def read(self) -> Held:
        if self._path is None:
            return Held()
        try:
            copy = codec.validate(_Copy, codec.parse(self._path.read_bytes()))
        except FileNotFoundError:
            return Held()
        except OSError as error:
            cause = error.strerror
        except InvalidInput as error:
            cause = f"it is damaged: {error.faults[0]}"
        else:
            sites = {id_key(plan.site) for plan in copy.held.plans}
            if copy.broker == self._broker and sites <= {self._site}:
                self.addresses = copy.addresses
                return copy.held
            cause = "it is for another broker or site"
        warn([f"cannot use {self._path}: {cause}"])
        return Held()

    def write(self, held: Held, addresses: Addresses | None = None) -> None:
        if self._path is None:
            return
        try:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            copy = _Copy(broker=self._broker, held=held, addresses=dict(addresses or {}))
            replace_file(self._path, codec.dumps(copy))
        except OSError as error:
            # Or a restart would go back to an older plan than the proxy has.
            with suppress(OSError):
                self._path.unlink()
            warn([f"cannot write {self._path}: {error.strerror}, {_ADVICE}"])
