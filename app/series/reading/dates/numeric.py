"""Dates that are written as plain numbers: epochs, Excel's serials and runs of digits such as 20240131."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from app.series.data import DAYS, TIMES, DateArray, weekdays
from app.series.reading.dates.written import Dates, WrittenDates
from solver.arrays import FloatArray

_EPOCH_MICROSECONDS = {"epoch_s": 1e6, "epoch_ms": 1e3, "epoch_us": 1.0, "epoch_ns": 1e-3}
_DAY_OF_1970 = {"excel": 25_569, "excel_1904": 24_107, "epoch_days": 0}
COUNTED_FORMATS = (*_EPOCH_MICROSECONDS, *_DAY_OF_1970)
_LAST_SERIAL = 8e4
_DAY_SECONDS = 86_400
# The years 1700 to 2200, in microseconds since 1970.
_EARLIEST, _LATEST = -8.5e15, 7.3e15


def number_format(values: FloatArray) -> str | None:
    """One of `COUNTED_FORMATS`, or "digits" for `as_digits`; None if these numbers are no dates."""
    values = values[~np.isnan(values)]
    if not len(values):
        return None
    digits = WrittenDates(as_digits(values[:: len(values) // 200 + 1]))
    if any(_is_modern(digits.read(order).values) for order in ("ymd", "dmy", "mdy")):
        return "digits"
    if values.min() > 1e7 and values.max() < 1e8 and digits.read_iranian():
        return "digits"
    typical = np.quantile(np.abs(values), 0.75, method="lower")
    if 1e4 <= typical < _LAST_SERIAL and values.min() > 0:
        return _count_of_days(values)
    units = (name for name, factor in _EPOCH_MICROSECONDS.items() if 1e14 / factor <= typical < 5e15 / factor)
    return next(units, None)


def _count_of_days(values: FloatArray) -> str:
    """Only the weekends tell Excel's day numbers from R's, which count from 1970, and a Mac's from 1904."""
    days = {name: read_counted(values, name, None).values.astype(DAYS) for name in _DAY_OF_1970}
    working = {name for name in days if np.is_busday(days[name]).all()}
    if "excel" in working:
        return "excel"
    if "epoch_days" in working and values.max() < _DAY_OF_1970["excel"]:
        return "epoch_days"
    is_past = days["excel_1904"].max() <= np.datetime64("today")
    is_every_weekday = len(set(weekdays(days["excel"]).tolist())) == 5 and len(np.unique(days["excel"])) >= 15
    return "excel_1904" if "excel_1904" in working and is_past and is_every_weekday else "excel"


def as_six_digits(values: FloatArray) -> list[str]:
    return [f"{value:06.0f}" if value.is_integer() and 0 < value < 1e6 else "" for value in values.tolist()]


def as_digits(values: FloatArray) -> list[str]:
    """The numbers as written dates, with the zeros that a spreadsheet strips; empty where they cannot be."""
    present = values[~np.isnan(values)]
    if not len(present) or present.min() < 0 or present.max() >= 1e14:
        return [""] * len(values)
    for scale in (1, 100):
        year, month = np.divmod((present * scale).round(6), 100)
        if np.mean((year >= 1700) & (year <= 2100) & np.isin(month, range(1, 13))) > 0.9:
            return [f"{value * scale / 100:.2f}".replace(".", "-") for value in values.tolist()]
    if present.min() >= 1700 and present.max() <= 2100:
        return [f"{value:g}-01" for value in values.tolist()]
    if present.min() > 1e6 and present.max() < 1.3e6 and (present % 10_000).max() <= 1231:
        # Taiwan's years have three digits.
        return [f"{value // 10_000:.0f}-{value // 100 % 100:02.0f}-{value % 100:02.0f}" for value in values.tolist()]
    width = len(f"{np.median(present):.0f}")
    width += width % 2 if present.max() >= _LAST_SERIAL else 0
    return [f"{value:0{width}.0f}" if value.is_integer() else "" for value in values.tolist()]


def read_counted(values: FloatArray, counted_format: str, zone: str | None) -> Dates:
    with np.errstate(over="ignore"):
        if counted_format in _DAY_OF_1970:
            microseconds = np.round((values - _DAY_OF_1970[counted_format]) * _DAY_SECONDS) * 1e6
        else:
            microseconds = _in_one_unit(values * _EPOCH_MICROSECONDS[counted_format])
    valid = (microseconds > _EARLIEST) & (microseconds < _LATEST)
    times = np.where(valid, microseconds, 0).round().astype(np.int64).astype(TIMES)
    dates = _in_zone(times, zone) if zone and counted_format in _EPOCH_MICROSECONDS else Dates(times)
    dates.values[~valid] = np.datetime64("NaT")
    return dates


def _in_one_unit(microseconds: FloatArray) -> FloatArray:
    """Exchanges change their unit over the years, and their files get joined."""
    too_small = (np.abs(microseconds) < 5e12) & (microseconds > 1e12)
    if too_small.any() and not ((microseconds > 5e12) & (microseconds < 1e15)).any():
        microseconds = np.where(too_small, microseconds * 1e3, microseconds)
    return np.where(microseconds > 1e18, microseconds / 1e3, microseconds)


def _in_zone(times: DateArray, zone: str) -> Dates:
    try:
        market = ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        return Dates(times)
    hours, places = np.unique(times.astype("datetime64[h]").astype("datetime64[s]").astype(int), return_inverse=True)
    shifts = (datetime.fromtimestamp(hour, market).utcoffset() or timedelta() for hour in hours.tolist())
    offsets = np.array([shift // timedelta(minutes=1) for shift in shifts], np.int64)[places]
    return Dates(times + offsets.astype("timedelta64[m]"), offsets)


def _is_modern(dates: DateArray) -> bool:
    days = dates.astype(DAYS)
    return bool(np.mean((days >= np.datetime64("1700")) & (days < np.datetime64("2101"))) > 0.9)
