"""Connections and transactions, alike on SQLite and on Postgres."""

from app.db.database import Database, lock_name
from app.db.outages import reporting_outages
from app.db.schema import Now, Serial, metadata

__all__ = ["Database", "Now", "Serial", "lock_name", "metadata", "reporting_outages"]
