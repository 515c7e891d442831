"""Runs the revisions on the connection, and inside the transaction, that app.migrating hands over."""

from alembic import context

from app.db import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata)
context.run_migrations()
