"""Tells apart the two passes of the hour that local clocks repeat each autumn."""

from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from app.series.data import SeriesData, same_values
from rdpcast.schemas.notices import Notice
from solver.arrays import IntArray

# One for each rule by which the clocks of a large market go back.
_ZONES = ("Europe/Berlin", "Europe/London", "Europe/Athens", "America/New_York", "Australia/Sydney", "Pacific/Auckland")
# Two centuries of autumns, in minute bars.
_MOST_REPEATS = 12_000


def with_repeated_hours(data: SeriesData) -> tuple[SeriesData, list[Notice]]:
    """Rows in file order. If local times repeat just where some zone's clocks go back, they get that zone's offsets."""
    if data.dates is None or not data.intraday or data.offsets is not None or len(data) < 2:
        return data, []
    order = np.argsort(data.dates, kind="stable")
    at = np.flatnonzero(data.dates[order][1:] == data.dates[order][:-1])
    first, second = order[at], order[at + 1]
    differs = ~same_values(data.prices[first], data.prices[second])
    clashing = data.dates[first[differs] if differs.any() else first]
    if not 0 < len(clashing) <= _MOST_REPEATS:
        return data, []
    zone = next((name for name in _ZONES if all(_comes_twice(each, name) for each in clashing.tolist())), None)
    if zone is None:
        return data, []
    offsets, later = _offsets(data, zone, fold=0), second if data.dates[0] <= data.dates[-1] else first
    offsets[later] = _offsets(data[later], zone, fold=1)
    message = (
        f"{clashing[0].astype('datetime64[m]')} comes twice, as when the clocks go back in {zone}. Both rows are kept, "
        "and the times were given that zone's offsets from UTC. If the zone is another, send times with their offsets."
    )
    return replace(data, offsets=offsets), [Notice(code="time_zone_guessed", message=message)]


def _comes_twice(moment: datetime, zone: str) -> bool:
    return _offset(moment, zone, fold=0) > _offset(moment, zone, fold=1)


def _offsets(data: SeriesData, zone: str, fold: int) -> IntArray:
    assert data.dates is not None
    hours, places = np.unique(data.dates.astype("datetime64[h]"), return_inverse=True)
    return np.array([_offset(hour, zone, fold) for hour in hours.tolist()], np.int64)[places]


def _offset(moment: datetime, zone: str, fold: int) -> int:
    """In minutes. `fold` is 1 for the second pass of a repeated hour."""
    return (moment.replace(tzinfo=ZoneInfo(zone), fold=fold).utcoffset() or timedelta()) // timedelta(minutes=1)
