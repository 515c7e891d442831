"""The dates that a forecast is for."""

import re
from functools import lru_cache

import numpy as np

from app.series import clocks
from app.series.data import MINUTE, DateArray, SeriesData, format_dates
from app.series.rhythm import RHYTHM, Intraday, Rhythm, learn
from app.series.store import SeriesInfo

_OFFSET = re.compile(r"([+-])(\d\d):(\d\d)$")


def next_dates(source: SeriesInfo | SeriesData, steps: int) -> tuple[str, ...] | None:
    """The dates of the next `steps` rows in ISO 8601, or None for a series without dates."""
    if isinstance(source, SeriesInfo):
        return _from_stored(source.last_date, source.rhythm, steps) if source.rhythm else None
    rhythm, last_date = learn(source), source.date_at(-1)
    return _following(last_date, rhythm, steps) if rhythm and last_date else None


def local_times(data: SeriesData, steps: int = 0, source: SeriesInfo | SeriesData | None = None) -> DateArray | None:
    """What the exchange's clock shows at each row and at the next `steps`, or None unless the series is intraday.

    The next rows follow the rhythm of `source`, the series that `data` is the end of.
    """
    if data.dates is None or not data.intraday:
        return None
    if isinstance(source, SeriesInfo):
        rhythm = _parsed(source.rhythm) if source.rhythm else learn(data)
    else:
        rhythm = learn(source or data)
    assert rhythm is not None
    zone = _zone(rhythm)
    local = clocks.to_local(data.instants, zone) if zone else data.dates
    return np.concatenate([local, rhythm.following(local[-1], steps)])


@lru_cache(maxsize=2048)
def _from_stored(last_date: str, rhythm: str, steps: int) -> tuple[str, ...]:
    return _following(last_date, _parsed(rhythm), steps)


@lru_cache(maxsize=256)
def _parsed(rhythm: str) -> Rhythm:
    return RHYTHM.validate_json(rhythm)


def _zone(rhythm: Rhythm) -> str | None:
    return rhythm.zone if isinstance(rhythm, Intraday) else None


def _following(last_date: str, rhythm: Rhythm, steps: int) -> tuple[str, ...]:
    """Written as `last_date` is: by the exchange's clock if it is, and else with its own offset or none."""
    written = _OFFSET.search(last_date)
    offset = int(written[1] + "1") * (60 * int(written[2]) + int(written[3])) if written else 0
    last = np.array([np.datetime64(_OFFSET.sub("", last_date))])
    offsets = np.full(steps, offset)
    if zone := _zone(rhythm):
        local = clocks.to_local(last - offset * MINUTE, zone)
        instants = clocks.to_instants(rhythm.following(local[0], steps), zone)
        if written and local[0] == last[0]:
            offsets = clocks.offsets_at(instants, zone)
        dates = instants + offsets * MINUTE
    else:
        dates = rhythm.following(last[0], steps)
    return tuple(format_dates(dates, offsets if written else None))
