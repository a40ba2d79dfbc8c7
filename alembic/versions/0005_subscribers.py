"""What a subscriber has asked for: a pause, or no more notices."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    for name in "paused_until", "disabled_at":
        op.add_column("subscriptions", sa.Column(name, sa.DateTime(timezone=True)))
