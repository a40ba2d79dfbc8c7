"""Readings, bills and what they rest on, and the events that a subscription asks for."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_MOMENT = sa.DateTime(timezone=True)


def _required(kind: type[sa.types.TypeEngine], *names: str) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def upgrade() -> None:
    op.add_column("state", sa.Column("recorded_until", _MOMENT))
    op.add_column("subscriptions", sa.Column("events", sa.Text))
    op.create_table(
        "tariffs",
        *_required(sa.BigInteger, "run"),
        *_required(sa.Text, "provider_key", "client_key"),
        *_required(sa.LargeBinary, "document"),
        sa.PrimaryKeyConstraint("run", "provider_key", "client_key"),
    )
    op.create_table(
        "spans",
        sa.Column("start_time", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("end_time", sa.BigInteger, nullable=False, index=True),
        sa.Column("run", sa.BigInteger, nullable=False, index=True),
        *_required(sa.LargeBinary, "terms"),
        *_required(sa.Integer, "first_slot"),
    )
    op.create_table(
        "former_terms",
        sa.Column("number", _SERIAL, primary_key=True),
        sa.Column("terms", sa.LargeBinary),
        *_required(sa.BigInteger, "end_time"),
    )
    op.create_table(
        "reported_pairs",
        sa.Column("number", _SERIAL, primary_key=True),
        *_required(sa.Text, "provider_key", "client_key", "provider", "client"),
        sa.UniqueConstraint("provider_key", "client_key"),
    )
    op.create_table(
        "readings",
        sa.Column("number", _SERIAL, primary_key=True),
        sa.Column("pair", sa.BigInteger, sa.ForeignKey("reported_pairs.number"), nullable=False),
        *_required(sa.BigInteger, "start_time", "end_time"),
        sa.Column("flavour", sa.Text),
        *_required(sa.Text, "side"),
        *_required(sa.BigInteger, "units", "failed", "received_time"),
        *_required(sa.Text, "key_id"),
    )
    op.create_index("ix_readings_pair_end_time", "readings", ["pair", "end_time"])
    op.create_table(
        "closes",
        sa.Column("number", _SERIAL, primary_key=True),
        *_required(sa.BigInteger, "start_time", "end_time", "last_reading"),
        sa.Column("closed_at", _MOMENT, nullable=False),
        *_required(sa.Text, "key_id"),
    )
    op.create_table(
        "balances",
        *_required(sa.Text, "provider_key", "client_key", "currency"),
        *_required(sa.LargeBinary, "document"),
        sa.PrimaryKeyConstraint("provider_key", "client_key", "currency"),
    )
    op.create_table(
        "bills",
        sa.Column("position", _SERIAL, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        *_required(sa.Text, "provider_key", "client_key"),
        *_required(sa.BigInteger, "number"),
        *_required(sa.LargeBinary, "document"),
        sa.UniqueConstraint("provider_key", "number"),
    )
    op.create_index("ix_bills_client_key", "bills", ["client_key"])
