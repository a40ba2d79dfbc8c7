"""Runs' documents in memory, indexed for requests. They never change, so none goes out of date."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import msgspec

from mecfed.api.state.loading_cache import LoadingCache
from mecfed.api.views.accounts import InvoiceIndex
from mecfed.api.views.result import ResultView
from mecfed.api.views.schedule import SlotIndex
from mecfed.api.views.sites import SiteIndex
from mecfed.model.fields import id_key
from mecfed.runs.documents import derivation, retrieval
from mecfed.runs.documents.derivation import StoredRun
from mecfed.store.database import Database
from mecfed.store.runs import Run

Value = TypeVar("Value")

# Counted in bytes of JSON. As objects, they take up to ten times that.
_ROOM = 16 * 2**20
_read_parts = msgspec.json.Decoder(dict[str, msgspec.Raw]).decode


class RunCache:
    def __init__(self, database: Database) -> None:
        self._database, self._cache = database, LoadingCache(_ROOM)

    async def get(self, run: Run, name: str, load: Callable[[], tuple[Value, int]]) -> Value:
        return await self._cache.get((run.id, name), load)

    async def _indexed(
        self,
        run: Run,
        name: str,
        index: Callable[[bytes], Value],
        derive: retrieval.Derivation = StoredRun.schedule,
    ) -> Value:
        def load() -> tuple[Value, int]:
            document = retrieval.document(self._database, run, name, derive)
            return index(document), len(document)

        return await self.get(run, name, load)

    async def result(self, run: Run | None) -> ResultView:
        if run is None:
            return ResultView(None, None)

        def load() -> tuple[ResultView, int]:
            with self._database.read() as connection:
                document = retrieval.result(connection, run)
            return ResultView(run, document), len(document)

        return await self.get(run, "result", load)

    async def sites(self, run: Run | None) -> SiteIndex:
        return await self._indexed(run, derivation.SITES, SiteIndex) if run else SiteIndex()

    async def slot(self, run: Run | None, slot: int) -> SlotIndex:
        return (
            await self._indexed(run, derivation.slot_name(slot), SlotIndex) if run else SlotIndex()
        )

    async def totals(self, run: Run) -> dict[str, msgspec.Raw]:
        return await self._indexed(run, derivation.TOTALS, _read_parts)

    async def invoices(self, run: Run | None) -> InvoiceIndex:
        if run is None:
            return InvoiceIndex()
        return await self._indexed(run, derivation.INVOICES, InvoiceIndex, StoredRun.invoices)

    async def statement(self, run: Run, msp_id: str, for_admin: bool) -> bytes | None:
        position = (await self.sites(run)).positions.get(id_key(msp_id))
        if position is None:
            return None
        batch = position // derivation.STATEMENTS_AT_ONCE
        derive = partial(StoredRun.statements, batch=batch, for_admin=for_admin)
        name = derivation.statements_name(batch, for_admin)
        return bytes((await self._indexed(run, name, _read_parts, derive))[id_key(msp_id)])
