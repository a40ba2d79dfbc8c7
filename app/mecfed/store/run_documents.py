"""What a run has besides its result: each slot of its schedule, its invoices, and the like."""

import zlib
from collections.abc import Mapping

from sqlalchemy import Connection, Text, bindparam, insert, literal, select
from sqlalchemy.dialects import postgresql, sqlite

from mecfed import codec
from mecfed.store.runs import Run
from mecfed.store.tables import run_documents

# Documents by name, each as `pack` gives it.
Packed = Mapping[str, bytes]


def pack(value: object) -> bytes:
    """A schedule repeats its addresses, so even the quickest compression takes most of it off."""
    return zlib.compress(codec.dumps(value), 1)


def unpack(packed: bytes) -> bytes:
    return zlib.decompress(packed)


def get(connection: Connection, run: Run, name: str) -> bytes | None:
    row = run_documents.c.run == run.number, run_documents.c.name == name
    packed: bytes | None = connection.scalar(select(run_documents.c.document).where(*row))
    return packed


def read(connection: Connection, run: Run, name: str) -> bytes | None:
    packed = get(connection, run, name)
    return packed and unpack(packed)


def put(connection: Connection, run: Run, documents: Packed) -> None:
    """What is there stays: two processes may have worked out the same document."""
    upsert = sqlite.insert if connection.dialect.name == "sqlite" else postgresql.insert
    rows = [{"run": run.number, "name": name, "document": documents[name]} for name in documents]
    if rows:
        connection.execute(upsert(run_documents).on_conflict_do_nothing(), rows)


def copy(connection: Connection, source: Run, run: Run, names: Mapping[str, str]) -> None:
    """Copy documents within the database. `names` has each old name by its new one."""
    columns = literal(run.number), bindparam("new", type_=Text), run_documents.c.document
    row = run_documents.c.run == source.number, run_documents.c.name == bindparam("old")
    query = insert(run_documents).from_select(list(run_documents.c), select(*columns).where(*row))
    if names:
        connection.execute(query, [{"new": new, "old": old} for new, old in names.items()])
