"""Alembic migrations, applied at start-up by app.migrating."""
