"""Reading a run's documents. One that is not stored yet is worked out, and then kept."""

import logging
import threading
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, takewhile

from sqlalchemy import Connection, exc

from mecfed import logs
from mecfed.errors import NotFound
from mecfed.model.schedule import SlotPlan
from mecfed.runs.documents import adjustments, derivation
from mecfed.runs.documents.derivation import Inputs, StoredRun
from mecfed.runs.processes.offload import offload
from mecfed.store import run_documents, runs
from mecfed.store.database import OUTAGES, Database
from mecfed.store.run_documents import Packed
from mecfed.store.runs import Run

# Byte for byte: slots are compressed, and a few locations can stand for many estimated links.
_COSTLIER_THAN_READING = 8

Derivation = Callable[[StoredRun], Packed]


def result(connection: Connection, run: Run) -> bytes:
    """Of a run that succeeded, which retention may have dropped since it was looked up."""
    document = runs.result(connection, run)
    if document is None:
        raise NotFound(f"the run {run.id!r} is no longer kept")
    return document


def _slots(connection: Connection, run: Run, name: Callable[[int], str]) -> list[bytes]:
    slots = (run_documents.get(connection, run, name(slot)) for slot in count())
    return [slot for slot in takewhile(bool, slots) if slot]


def inputs(connection: Connection, run: Run) -> Inputs:
    adjusted = run_documents.read(connection, run, adjustments.NAME)
    reference = _slots(connection, run, derivation.slot_before_name) if run.reference_run_id else []
    return Inputs(
        runs.snapshot(connection, run), run.options, adjusted, reference, run.invoice_seed
    )


def _whole(connection: Connection, run: Run) -> StoredRun:
    slots = _slots(connection, run, derivation.slot_name)
    return StoredRun(inputs(connection, run), result(connection, run), slots)


def _keep(database: Database, run: Run, documents: Packed) -> None:
    try:
        with database.write() as connection:
            run_documents.put(connection, run, documents)
    except (*OUTAGES, exc.DBAPIError) as error:
        cause = type(error).__name__
        logs.event("cannot keep a run's documents", logging.WARNING, run_id=run.id, error=cause)


def document(
    database: Database, run: Run, name: str, derive: Derivation = StoredRun.schedule
) -> bytes:
    """A document as JSON. `derive` makes it, with others, if it is not stored."""
    with database.read() as connection:
        if stored := run_documents.read(connection, run, name):
            return stored
        whole = _whole(connection, run)
    size = len(whole.inputs.snapshot) + len(whole.result) + sum(map(len, whole.slots))
    made = offload(size * _COSTLIER_THAN_READING, partial(derive, whole), for_read=True)
    # Aside, so that a read neither waits for a busy database nor fails on a read-only one.
    threading.Thread(target=_keep, args=(database, run, made), name="keep", daemon=True).start()
    return run_documents.unpack(made[name])


def each_slot(database: Database, run: Run, slots: int) -> Iterator[SlotPlan]:
    """The schedule, with one slot in memory at a time and no connection held in between."""
    for slot in range(slots):
        yield derivation.read_slot(document(database, run, derivation.slot_name(slot)))


def each_filled_slot(database: Database, run: Run, slots: int) -> Iterator[SlotPlan]:
    """As `each_slot`, with the slots that had ended as the plan before had them, if any did."""
    for slot, plan in enumerate(each_slot(database, run, slots)):
        if slot < run.first_slot:
            with database.read() as connection:
                before = run_documents.read(connection, run, derivation.slot_before_name(slot))
            plan = derivation.read_slot(before) if before else plan
        yield plan
