"""The date that a forecast is for."""

import re
from functools import lru_cache

import numpy as np

from app.series.data import SeriesData, format_dates
from app.series.rhythm import RHYTHM, Rhythm, learn
from app.series.store import SeriesInfo

_OFFSET = re.compile(r"[+-]\d\d:\d\d$")


def target_date(source: SeriesInfo | SeriesData, horizon: int) -> str | None:
    """The date `horizon` rows after the last one, in ISO 8601, or None for a series without dates."""
    if isinstance(source, SeriesInfo):
        return _from_stored(source.last_date, source.rhythm, horizon) if source.rhythm else None
    rhythm, last_date = learn(source), source.date_at(-1)
    return _advance(last_date, rhythm, horizon) if rhythm and last_date else None


@lru_cache(maxsize=4096)
def _from_stored(last_date: str, rhythm: str, horizon: int) -> str:
    return _advance(last_date, RHYTHM.validate_json(rhythm), horizon)


def _advance(last_date: str, rhythm: Rhythm, horizon: int) -> str:
    local = _OFFSET.sub("", last_date)
    target = rhythm.advance(np.datetime64(local), horizon)
    return format_dates(np.array([target]))[0] + last_date.removeprefix(local)
