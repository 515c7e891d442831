"""One row for each price that was the newest of its series while a model was current."""

import sqlalchemy as sa

from app.db import metadata

served_forecasts = sa.Table(
    "served_forecasts",
    metadata,
    sa.Column("series_id", sa.Integer, sa.ForeignKey("series.id", ondelete="CASCADE"), primary_key=True),
    # Microseconds since 1970 of that price, or its position in a series without dates.
    sa.Column("origin", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("date", sa.Text),
    sa.Column("position", sa.Integer, nullable=False),
    # No foreign key, since the row outlives its model.
    sa.Column("model_id", sa.Text, nullable=False),
    # One `FIGURES` record. Null until it is worked out, which happens before the model or its prices can change.
    sa.Column("figures", sa.LargeBinary),
)
