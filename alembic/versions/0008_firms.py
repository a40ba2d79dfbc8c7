"""The firms that have held each id, keys that expire and are replaced, and the invoices' secret."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

_MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.add_column("state", sa.Column("secret", sa.Text))
    op.execute(sa.text("UPDATE state SET secret = :new").bindparams(new=secrets.token_hex(32)))
    op.add_column("runs", sa.Column("invoice_seed", sa.Text))
    op.add_column(
        "keys", sa.Column("firm", sa.Integer, nullable=False, server_default=sa.text("1"))
    )
    for name in "expires_at", "last_used_at", "old_expires_at":
        op.add_column("keys", sa.Column(name, _MOMENT))
    op.add_column("keys", sa.Column("old_digest", sa.Text))
    op.create_index("ix_keys_old_digest", "keys", ["old_digest"])
    op.add_column("outages", sa.Column("firm_until", sa.BigInteger))
    op.create_table(
        "departures",
        sa.Column("msp_key", sa.Text, primary_key=True),
        sa.Column("firm", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("registry_version", sa.BigInteger, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("succeeded_at", _MOMENT),
    )
    # The change log has every id that was ever registered.
    op.execute(
        "INSERT INTO departures (msp_key, firm, registry_version, digest) "
        "SELECT DISTINCT msp_key, 1, registry_version, '' FROM changes, state "
        "WHERE msp_key <> '' AND NOT EXISTS (SELECT 1 FROM msps WHERE msps.key = msp_key)"
    )
