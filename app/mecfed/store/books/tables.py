"""The schema's part for bills. A time in a number column is as `billing.slots.ticks` gives it."""

from sqlalchemy import (
    BigInteger,
    Column,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
)

from mecfed.store.tables import Moment, Serial, metadata


def _pair(*, primary_key: bool = False) -> list[Column[str]]:
    names = "provider_key", "client_key"
    return [Column(name, Text, nullable=False, primary_key=primary_key) for name in names]


# Written with the result of a run that has the term `billing`.
tariffs = Table(
    "tariffs",
    metadata,
    Column("run", BigInteger, primary_key=True, autoincrement=False),
    *_pair(primary_key=True),
    Column("document", LargeBinary, nullable=False),
)

# When each such run was in force, up to `state.recorded_until`.
spans = Table(
    "spans",
    metadata,
    Column("start_time", BigInteger, primary_key=True, autoincrement=False),
    Column("end_time", BigInteger, nullable=False, index=True),
    Column("run", BigInteger, nullable=False, index=True),
    Column("terms", LargeBinary, nullable=False),
    Column("first_slot", Integer, nullable=False),
)

# The market's terms before each change of its calendar, and when their last slot ended.
former_terms = Table(
    "former_terms",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("terms", LargeBinary),
    Column("end_time", BigInteger, nullable=False),
)

# Each pair that has a reading, spelled as in its first.
reported_pairs = Table(
    "reported_pairs",
    metadata,
    Column("number", Serial, primary_key=True),
    *_pair(),
    Column("provider", Text, nullable=False),
    Column("client", Text, nullable=False),
    UniqueConstraint("provider_key", "client_key"),
)

# Only ever added to. Writers take turns, so the numbers are in the order of the commits.
readings = Table(
    "readings",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("pair", BigInteger, ForeignKey("reported_pairs.number"), nullable=False),
    Column("start_time", BigInteger, nullable=False),
    Column("end_time", BigInteger, nullable=False),
    Column("flavour", Text),
    Column("side", Text, nullable=False),
    # In billionths.
    Column("units", BigInteger, nullable=False),
    Column("failed", BigInteger, nullable=False),
    Column("received_time", BigInteger, nullable=False),
    Column("key_id", Text, nullable=False),
    Index(None, "pair", "end_time"),
)

closes = Table(
    "closes",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("start_time", BigInteger, nullable=False),
    Column("end_time", BigInteger, nullable=False),
    Column("last_reading", BigInteger, nullable=False),
    Column("closed_at", Moment, nullable=False),
    Column("key_id", Text, nullable=False),
)

# As of the last close.
balances = Table(
    "balances",
    metadata,
    *_pair(primary_key=True),
    Column("currency", Text, primary_key=True),
    Column("document", LargeBinary, nullable=False),
)

bills = Table(
    "bills",
    metadata,
    Column("position", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    *_pair(),
    Column("number", BigInteger, nullable=False),
    Column("document", LargeBinary, nullable=False),
    UniqueConstraint("provider_key", "number"),
    Index(None, "client_key"),
)
