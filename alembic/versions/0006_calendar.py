"""Periods: their forecasts and runs, outages, and the gate."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "forecasts",
        sa.Column("number", _SERIAL, primary_key=True),
        sa.Column("starts_at", _MOMENT, nullable=False),
        sa.Column("ends_at", _MOMENT, nullable=False),
        sa.Column("msp_key", sa.Text, nullable=False, index=True),
        sa.Column("msp", sa.Text, nullable=False),
        sa.Column("document", sa.LargeBinary, nullable=False),
        sa.UniqueConstraint("ends_at", "starts_at", "msp_key"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "outages",
        sa.Column("number", _SERIAL, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("msp_key", sa.Text, nullable=False, index=True),
        sa.Column("msp", sa.Text, nullable=False),
        sa.Column("site", sa.Text),
        sa.Column("capacity", sa.BigInteger, nullable=False),
        sa.Column("starts_at", _MOMENT, nullable=False),
        sa.Column("ends_at", _MOMENT, index=True),
        sa.Column("declared_at", _MOMENT, nullable=False),
        sa.Column("withdrawn", sa.Boolean, nullable=False),
    )
    for table, column in (
        ("state", sa.Column("periods_version", sa.BigInteger, nullable=False, server_default="0")),
        ("state", sa.Column("announced_run", sa.BigInteger)),
        ("state", sa.Column("next_gate_for", _MOMENT)),
        ("runs", sa.Column("terms", sa.LargeBinary)),
        ("runs", sa.Column("starts_at", _MOMENT)),
        ("runs", sa.Column("ends_at", _MOMENT)),
        ("runs", sa.Column("first_slot", sa.Integer, nullable=False, server_default="0")),
        ("runs", sa.Column("forecasts", sa.Text)),
        ("runs", sa.Column("outages", sa.LargeBinary)),
        ("runs", sa.Column("reference_run_id", sa.Text)),
        ("runs", sa.Column("replaces", sa.BigInteger)),
        ("changes", sa.Column("period", _MOMENT)),
        ("changes", sa.Column("outage", sa.Text)),
    ):
        op.add_column(table, column)
    op.create_index("ix_runs_ends_at", "runs", ["ends_at"])
    op.execute("UPDATE state SET announced_run = published_run")
