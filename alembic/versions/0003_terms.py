"""The market's terms, and what the limits need to know of each profile without reading it.

Each default is true of a flat profile, which is all that the release before writes.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def _counter(name: str, kind: type, default: int) -> sa.Column:
    return sa.Column(name, kind, nullable=False, server_default=sa.text(str(default)))


def upgrade() -> None:
    op.add_column("state", sa.Column("terms", sa.LargeBinary))
    op.add_column("state", _counter("estimated_links", sa.BigInteger, 0))
    op.add_column("msps", _counter("site_count", sa.Integer, 1))
    op.add_column("msps", _counter("located_count", sa.Integer, 0))
    op.add_column("msps", sa.Column("slots", sa.Integer))
    op.add_column("msps", sa.Column("geography", sa.Text))
    op.add_column(
        "msps", sa.Column("listed", sa.Boolean, nullable=False, server_default=sa.false())
    )
    for name in "site_count", "located_count", "listed":
        op.create_index(f"ix_msps_{name}", "msps", [name])
    op.add_column("changes", sa.Column("subject", sa.Text))
    op.add_column("changes", sa.Column("site", sa.Text))
