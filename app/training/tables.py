"""A series has at most one training that is repeated as prices arrive."""

import sqlalchemy as sa

from app.db import metadata

retrainings = sa.Table(
    "retrainings",
    metadata,
    sa.Column("series_id", sa.Integer, sa.ForeignKey("series.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("options", sa.JSON, nullable=False),
    sa.Column("count", sa.Integer, nullable=False),
    sa.Column("last_date", sa.Text),
)
