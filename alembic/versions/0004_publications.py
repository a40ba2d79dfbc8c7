"""Schedules and the other documents of a run, and the record of publications.

Runs that are already stored get their documents at the first request for them.
"""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

# Until now, a registry run was published on success unless a later one had succeeded before it.
_MARK_PUBLISHED = """
UPDATE runs SET was_published = :yes WHERE number IN (
    SELECT number FROM (
        SELECT number, max(number) OVER (ORDER BY finished_at, number) AS newest
        FROM runs WHERE status = 'succeeded' AND registry_version IS NOT NULL
    ) AS ended WHERE number = newest
) OR number IN (SELECT published_run FROM state)
"""
_FIRST_PUBLICATION = """
INSERT INTO publications (run, published_at, explicit, outranks)
SELECT number, finished_at, :no, number FROM runs WHERE number IN (SELECT published_run FROM state)
"""


def _run() -> sa.ForeignKey:
    return sa.ForeignKey("runs.number", ondelete="CASCADE")


def upgrade() -> None:
    op.create_table(
        "run_documents",
        sa.Column("run", sa.BigInteger, _run(), primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("document", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "publications",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        sa.Column("run", sa.BigInteger, _run(), nullable=False, index=True),
        sa.Column("previous_run_id", sa.Text),
        sa.Column("published_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("replaced_at", sa.DateTime(timezone=True)),
        sa.Column("explicit", sa.Boolean, nullable=False),
        sa.Column("outranks", sa.BigInteger, nullable=False),
        sqlite_autoincrement=True,
    )
    op.add_column("runs", sa.Column("was_published", sa.Boolean))
    op.add_column("changes", sa.Column("run_id", sa.Text))
    op.get_bind().execute(sa.text(_MARK_PUBLISHED), {"yes": True})
    op.get_bind().execute(sa.text(_FIRST_PUBLICATION), {"no": False})
