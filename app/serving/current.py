"""A model with the latest prices of its own series, kept in memory until those change."""

from dataclasses import dataclass, replace
from threading import Lock

from cachetools import LRUCache

from app.db import Database
from app.series import store as series_store
from app.serving.history import FORECAST_ROWS, LIVE_ORIGINS, History
from app.serving.stored import load_model
from rdpcast.schemas.records import LiveRecord
from solver.training.live import live_notices

_CACHE_BYTES = 384 * 2**20


@dataclass(frozen=True)
class Current:
    history: History  # its notices include those of the live record
    live: LiveRecord

    @property
    def size(self) -> int:
        rows = self.history.rows
        return self.history.stored.size + rows.prices.nbytes * (3 + len(rows.columns))


# By the model's id, with the revision of the prices.
_cache: LRUCache[str, tuple[int, Current]] = LRUCache(_CACHE_BYTES, getsizeof=lambda entry: entry[1].size)
_lock = Lock()


def at_hand(model_id: str, revision: int) -> Current | None:
    """What `load_current` would answer from memory."""
    with _lock:
        entry = _cache.get(model_id)
    return entry[1] if entry and entry[0] == revision else None


def load_current(database: Database, model_id: str, series: str, revision: int) -> Current:
    """`revision` is that of the series as the caller just read it."""
    if found := at_hand(model_id, revision):
        return found
    with database.read() as connection:
        stored = load_model(connection, model_id)
        info, data = series_store.load(connection, series, last=LIVE_ORIGINS + FORECAST_ROWS)
    history = History.of(series, stored, data, skipped=info.count - len(data), info=info)
    live = history.live_record()
    notices = [*history.notices, *live_notices(live, stored.model.task.horizon, stored.model.calibration.tie_share)]
    current = Current(replace(history.trimmed(), notices=notices), live)
    if current.size < _CACHE_BYTES:
        with _lock:
            _cache[model_id] = info.revision, current
    return current
