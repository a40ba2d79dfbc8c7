"""Procrastinate's job queue, on PostgreSQL only.

This installs the schema of the pinned Procrastinate. Moving that pin past a change in its schema
needs a new revision that replaces the queue; jobs need not survive, since each queued run without
one is given another.
"""

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    connection = op.get_bind()
    if connection.dialect.name == "postgresql":
        from procrastinate.schema import SchemaManager

        connection.exec_driver_sql(
            SchemaManager.get_schema(), execution_options={"no_parameters": True}
        )
