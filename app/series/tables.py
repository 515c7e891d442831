"""One small row for each series, and its rows in chunks so that an append rewrites only the end."""

from sqlalchemy import JSON, Column, Double, ForeignKey, Integer, LargeBinary, String, Table, Text

from app.db import metadata

series = Table(
    "series",
    metadata,
    # Never reused, and kept when the prices are replaced.
    Column("id", Integer, primary_key=True),
    Column("name", String(64), nullable=False, unique=True),
    Column("revision", Integer, nullable=False),
    Column("count", Integer, nullable=False),
    Column("first_date", Text),
    Column("last_date", Text),
    Column("first_price", Double, nullable=False),
    Column("last_price", Double, nullable=False),
    Column("calendar", Text),
    # A `Rhythm` as JSON: all that a target date needs.
    Column("rhythm", Text),
    # The ticker that its files name, and the latest rows that came under another.
    Column("symbol", Text),
    Column("other_symbol", JSON(none_as_null=True)),
    sqlite_autoincrement=True,
)

series_chunks = Table(
    "series_chunks",
    metadata,
    Column("series_id", Integer, ForeignKey("series.id", ondelete="CASCADE"), primary_key=True),
    Column("first_position", Integer, primary_key=True, autoincrement=False),
    Column("content", LargeBinary, nullable=False),
)
