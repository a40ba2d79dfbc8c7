"""Run by `mecfed.store.schema.migrate`, which owns the connection and its transaction."""

from alembic import context

from mecfed.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    transactional_ddl=True,
    render_as_batch=True,
)
with context.begin_transaction():
    context.run_migrations()
