"""Run by Alembic, with the options that `store.migrate` passes."""

from alembic import context

context.configure(**context.config.attributes)
with context.begin_transaction():
    context.run_migrations()
