"""An exchange's clock, for bars that are stamped by another."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from app.series.calendars import TradingDays
from app.series.data import DAYS, MINUTE, DateArray, SeriesData
from solver.arrays import IntArray

_DAY_SECONDS = 86_400
# Time zones are asked about these years only, since Python's dates end at the years 1 and 9999.
_EARLIEST, _LATEST = -(10**10), 10**11


def zone_of(data: SeriesData, exchange: TradingDays | None) -> str | None:
    """The time zone to read intraday bars in, or None if their stamps are to be taken as local already.

    Stamps without an offset are local, unless they fit the exchange's hours only when read as UTC.
    """
    if exchange is None or data.dates is None:
        return None
    if data.offsets is not None:
        return exchange.zone
    as_local, as_utc = (_share_in(exchange.hours, each) for each in (data.dates, to_local(data.dates, exchange.zone)))
    return exchange.zone if as_utc > max(as_local, 0.95) else None


def to_local(instants: DateArray, zone: str) -> DateArray:
    return instants + offsets_at(instants, zone) * MINUTE


def to_instants(local: DateArray, zone: str) -> DateArray:
    roughly = local - offsets_at(local, zone) * MINUTE
    return local - offsets_at(roughly, zone) * MINUTE


def offsets_at(instants: DateArray, zone: str) -> IntArray:
    """In minutes. The zone is asked about each day, and about each row only on a day when the clocks change."""
    seconds = instants.astype("datetime64[s]").astype(np.int64)
    days, day_of_row = np.unique(seconds // _DAY_SECONDS, return_inverse=True)
    offsets = _ask(zone, days * _DAY_SECONDS)[day_of_row]
    changing = offsets != _ask(zone, (days + 1) * _DAY_SECONDS)[day_of_row]
    offsets[changing] = _ask(zone, seconds[changing])
    return offsets


def _ask(zone: str, seconds: IntArray) -> IntArray:
    clock = ZoneInfo(zone)
    found = (datetime.fromtimestamp(each, UTC).astimezone(clock) for each in seconds.clip(_EARLIEST, _LATEST).tolist())
    return np.array([each.utcoffset() for each in found], "timedelta64[m]").astype(np.int64)


def _share_in(hours: tuple[int, int], times: DateArray) -> float:
    seconds = (times - times.astype(DAYS)).astype("timedelta64[s]").astype(np.int64)
    return float(np.mean((hours[0] <= seconds) & (seconds <= hours[1])))
