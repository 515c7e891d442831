"""A model never changes once stored, except for its place in the order of promotions."""

import sqlalchemy as sa

from app.db import Serial, metadata

models = sa.Table(
    "models",
    metadata,
    sa.Column("number", Serial, primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("series_id", sa.Integer, sa.ForeignKey("series.id", ondelete="CASCADE"), nullable=False),
    # The series' current model is the one with the highest. Null if never promoted.
    sa.Column("promotion", sa.Integer),
    sa.Column("job_id", sa.Text, nullable=False, unique=True),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("summary", sa.JSON, nullable=False),
    sa.Column("record", sa.JSON, nullable=False),
    sa.Index(None, "series_id", "promotion"),
)

# The bulky parts, which app.serving.stored writes and reads: `served`, `backtest` and `diagnostics`.
model_contents = sa.Table(
    "model_contents",
    metadata,
    sa.Column("model_id", sa.Text, sa.ForeignKey("models.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("part", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)
