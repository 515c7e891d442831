"""Alembic migrations, applied at start-up by app.operations.schema."""
