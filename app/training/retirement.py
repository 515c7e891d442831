"""Deleting models, whose forecasts stay on their series' track record."""

from collections.abc import Sequence

import sqlalchemy as sa

from app.models import store
from app.series import store as series_store
from app.track_record import store as track_record


def retire(connection: sa.Connection, model_ids: Sequence[str]) -> None:
    """Delete models of one series."""
    if model_ids:
        info = series_store.info(connection, store.get(connection, model_ids[0]).series, lock=True)
        track_record.before_deletion(connection, info, model_ids)
    for model_id in model_ids:
        store.remove(connection, model_id)
