"""The schema, with books/tables.py. A change here needs a new revision under alembic/versions."""

from datetime import UTC, datetime

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    UniqueConstraint,
    false,
    text,
)


class Moment(TypeDecorator[datetime]):
    """A time that comes back in UTC from both databases."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


# SQLite numbers rows by itself only in a column declared INTEGER, which has 64 bits there.
Serial = BigInteger().with_variant(Integer(), "sqlite")

metadata = MetaData(
    naming_convention={
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "pk": "pk_%(table_name)s",
    }
)

# One row. Its counters tell every process whether what it has cached still holds.
state = Table(
    "state",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("registry_version", BigInteger, nullable=False),
    Column("keys_version", BigInteger, nullable=False),
    Column("msp_count", BigInteger, nullable=False),
    Column("link_count", BigInteger, nullable=False),
    Column("published_run", BigInteger),
    # The first and last change to the registry that no run has been submitted for.
    Column("first_unsolved_at", Moment),
    Column("last_unsolved_at", Moment),
    # Null while every term has its default.
    Column("terms", LargeBinary),
    # Never fewer than there are; see admission.py.
    Column("estimated_links", BigInteger, nullable=False, server_default=text("0")),
    # Rises with each forecast, outage and publication for a period.
    Column("periods_version", BigInteger, nullable=False, server_default=text("0")),
    # The run that subscribers were last told is in force.
    Column("announced_run", BigInteger),
    # The start of the first period whose gate is still to be handled; null without a gate.
    Column("next_gate_for", Moment),
    # How far `spans` has the runs in force; null until the terms first have `billing`.
    Column("recorded_until", Moment),
    # Random, and never shown.
    Column("secret", Text),
)

# Documents are JSON as `codec.dumps` writes it, so that decimals stay exact.
msps = Table(
    "msps",
    metadata,
    Column("key", Text, primary_key=True),
    Column("id", Text, nullable=False),
    Column("position", BigInteger, nullable=False, index=True),
    Column("link_count", Integer, nullable=False),
    Column("digest", Text, nullable=False),
    Column("document", LargeBinary, nullable=False),
    # These follow from the document; see `Entry`.
    Column("site_count", Integer, nullable=False, server_default=text("1"), index=True),
    Column("located_count", Integer, nullable=False, server_default=text("0"), index=True),
    Column("slots", Integer),
    Column("geography", Text),
    Column("listed", Boolean, nullable=False, server_default=false(), index=True),
)

changes = Table(
    "changes",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("at", Moment, nullable=False),
    Column("key_id", Text, nullable=False),
    Column("key_name", Text),
    Column("role", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("msp", Text, nullable=False),
    Column("msp_key", Text, nullable=False, index=True),
    # What was changed, if not a profile. `msp` is empty if that is no MSP's.
    Column("subject", Text),
    Column("site", Text),
    Column("run_id", Text),
    Column("period", Moment),
    Column("outage", Text),
)

forecasts = Table(
    "forecasts",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("starts_at", Moment, nullable=False),
    Column("ends_at", Moment, nullable=False),
    Column("msp_key", Text, nullable=False, index=True),
    Column("msp", Text, nullable=False),
    Column("document", LargeBinary, nullable=False),
    UniqueConstraint("ends_at", "starts_at", "msp_key"),
    sqlite_autoincrement=True,
)

outages = Table(
    "outages",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("msp_key", Text, nullable=False, index=True),
    Column("msp", Text, nullable=False),
    Column("site", Text),
    Column("capacity", BigInteger, nullable=False),
    Column("starts_at", Moment, nullable=False),
    Column("ends_at", Moment, index=True),
    Column("declared_at", Moment, nullable=False),
    Column("withdrawn", Boolean, nullable=False),
    # Once its MSP's id has passed on: the registry's first version without the firm.
    Column("firm_until", BigInteger),
)

keys = Table(
    "keys",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("msp", Text),
    Column("name", Text),
    Column("created_at", Moment, nullable=False),
    # Which of the firms that have held the MSP's id, counting from 1.
    Column("firm", Integer, nullable=False, server_default=text("1")),
    Column("expires_at", Moment),
    Column("last_used_at", Moment),
    # The secret that was replaced last, and until when it works.
    Column("old_digest", Text, index=True),
    Column("old_expires_at", Moment),
)

# Each firm that was removed and has not come back; see firms.py.
departures = Table(
    "departures",
    metadata,
    Column("msp_key", Text, primary_key=True),
    Column("firm", Integer, primary_key=True, autoincrement=False),
    # The first version without it.
    Column("registry_version", BigInteger, nullable=False),
    # Of its last profile, which brings it back.
    Column("digest", Text, nullable=False),
    # When the id passed to the next firm.
    Column("succeeded_at", Moment),
)

runs = Table(
    "runs",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("owner", Text, nullable=False),
    Column("idempotency_key", Text),
    Column("request_digest", Text, nullable=False),
    # Null for a what-if run.
    Column("registry_version", BigInteger),
    Column("options", LargeBinary, nullable=False),
    Column("status", Text, nullable=False, index=True),
    Column("progress", Double, nullable=False),
    Column("stage", Text),
    Column("error", Text),
    Column("summary", LargeBinary),
    Column("created_at", Moment, nullable=False),
    Column("started_at", Moment),
    Column("finished_at", Moment, index=True),
    # Only the holder of the lease may report on a run or finish it.
    Column("lease", Text),
    Column("heartbeat_at", Moment),
    Column("deaths", Integer, nullable=False),
    Column("job_id", BigInteger),
    # True once it has been in force, and null until then.
    Column("was_published", Boolean),
    # Those of a registry run's snapshot. Null in a run from before revision 0006.
    Column("terms", LargeBinary),
    # The rest is for a period's run. Its slots before `first_slot` had ended, and are empty.
    Column("starts_at", Moment),
    Column("ends_at", Moment, index=True),
    Column("first_slot", Integer, nullable=False, server_default=text("0")),
    # What it was made with: the forecasts' version, and each outage's address by its id.
    Column("forecasts", Text),
    Column("outages", LargeBinary),
    Column("reference_run_id", Text),
    # For a re-plan, the publication that it began from.
    Column("replaces", BigInteger),
    Column("invoice_seed", Text),
    UniqueConstraint("owner", "idempotency_key"),
    sqlite_autoincrement=True,
)

# Apart from `runs`, so that a heartbeat does not rewrite megabytes.
snapshots, results = (
    Table(
        name,
        metadata,
        Column("run", BigInteger, ForeignKey("runs.number", ondelete="CASCADE"), primary_key=True),
        Column("document", LargeBinary, nullable=False),
    )
    for name in ("snapshots", "results")
)

# A row for each slot of a schedule, and for the rest of what follows from a result. Compressed.
run_documents = Table(
    "run_documents",
    metadata,
    Column("run", BigInteger, ForeignKey("runs.number", ondelete="CASCADE"), primary_key=True),
    Column("name", Text, primary_key=True),
    Column("document", LargeBinary, nullable=False),
)

# A row goes when retention drops its run, so each holds what it needs of its neighbours.
publications = Table(
    "publications",
    metadata,
    Column("number", Serial, primary_key=True),
    Column(
        "run", BigInteger, ForeignKey("runs.number", ondelete="CASCADE"), nullable=False, index=True
    ),
    Column("previous_run_id", Text),
    Column("published_at", Moment, nullable=False),
    Column("replaced_at", Moment),
    Column("explicit", Boolean, nullable=False),
    # No run up to this number replaces it by succeeding.
    Column("outranks", BigInteger, nullable=False),
    sqlite_autoincrement=True,
)

subscriptions = Table(
    "subscriptions",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("owner", Text, nullable=False, index=True),
    Column("url", Text, nullable=False),
    Column("secret", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("last_delivered_at", Moment),
    Column("last_error", Text),
    # At the subscriber's own request.
    Column("paused_until", Moment),
    Column("disabled_at", Moment),
    # With spaces between them; null for publications alone.
    Column("events", Text),
)

notices = Table(
    "notices",
    metadata,
    Column("id", Text, primary_key=True),
    Column(
        "subscription",
        Text,
        ForeignKey("subscriptions.id", ondelete="CASCADE"),
        nullable=False,
        index=True,
    ),
    Column("body", LargeBinary, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("due_at", Moment, nullable=False, index=True),
)
