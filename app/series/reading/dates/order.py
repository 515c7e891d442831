"""Tells day, month and year apart from all the dates of a column."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime

import numpy as np

from app.errors import InvalidError
from app.series.data import DAYS, TIMES, DateArray
from app.series.reading.cells.text import quote
from app.series.reading.dates.numeric import COUNTED_FORMATS
from app.series.reading.dates.written import Dates, WrittenDates
from app.series.reading.refusals import choose
from rdpcast.schemas.notices import Notice
from solver.arrays import IntArray

ORDERS = ("dmy", "mdy", "ymd")
_ORDER_NAMES = {"dayfirst": "dmy", "monthfirst": "mdy", "yearfirst": "ymd", "iso": "ymd", "iso8601": "ymd"}
_NEAR_DAYS = 10
_NEARLY_A_YEAR = 300

Readings = dict[str, Dates]


def read_written(cells: Sequence[str], date_format: str | None, near: str | None) -> tuple[Dates, list[Notice]]:
    """`near` is the last date of the series that the rows are appended to."""
    written = WrittenDates(cells)
    if date_format:
        return _as_told(written, cells, date_format), []
    readings = _fullest({order: written.read(order) for order in (ORDERS if written.needs_order else ORDERS[-1:])})
    if written.is_mixed:
        readings = _fullest(readings | _half_converted(written, readings))
    if len(readings) == 1:
        (dates,) = readings.values()
        steps = np.abs(np.diff(dates.values[dates.valid].astype(DAYS)).astype(np.int64))
        if written.may_lack_years and len(steps) and np.median(steps) > _NEARLY_A_YEAR:
            dates.values[:] = np.datetime64("NaT")
        return dates, []
    order = _likeliest(readings, near, cells)
    first = int(np.argmax(_differences(readings)))
    message = (
        f"The dates can be read in more than one order; {order} fits them best, so {quote(cells[first])} is "
        f"{readings[order].values[first].astype(DAYS)}. Set `date_format` if that is wrong."
    )
    # A year of two digits can nearly always be taken for a day, and a long series leaves no doubt about it.
    is_plain = not {"dmy", "mdy"} <= set(readings) and order in ORDERS and len(cells) > 31
    return readings[order], [] if is_plain else [Notice(code="date_order_guessed", message=message)]


def _as_told(written: WrittenDates, cells: Sequence[str], date_format: str) -> Dates:
    order = _order_in(date_format)
    dates = written.read(order) if order else None
    if dates and (dates.valid.any() or "%" not in date_format):
        return dates
    if "%" not in date_format:
        cause = f"{quote(date_format)} is neither a pattern such as %d/%m/%Y nor the name of a date format."
        raise choose("invalid_date_format", cause, "date_format", [*ORDERS, *COUNTED_FORMATS])
    return Dates(np.array([_by_pattern(cell, date_format) for cell in cells], TIMES))


def _order_in(date_format: str) -> str | None:
    """The order that `dmy`, `DD/MM/YYYY` or `%d %b %Y` stands for."""
    if named := _ORDER_NAMES.get(re.sub(r"[\W_]", "", date_format.lower())):
        return named
    if "%" in date_format:
        letters = "".join(re.findall(r"%-?([dembByY])", date_format.replace("%F", "%Y%m%d"))).lower()
    else:
        letters = re.sub(r"[^a-z]", "", date_format.lower().partition("h")[0].rstrip("t"))
    order = "".join(dict.fromkeys(letters.replace("b", "m").replace("e", "d" if "%" in date_format else "e")))
    return order if order in (*ORDERS, "ydm") else None


def _by_pattern(cell: str, pattern: str) -> datetime | None:
    try:
        return datetime.strptime(cell.strip(), pattern).replace(tzinfo=None)
    except (ValueError, re.error):
        return None


def _half_converted(written: WrittenDates, readings: Readings) -> Readings:
    """A spreadsheet of another country turns the dates that it can into its own, with day and month exchanged."""
    return {f"{order} (with the converted dates put right)": written.read(order, "ydm") for order in readings}


def _fullest(readings: Readings) -> Readings:
    """The distinct readings among those that make a date of the most cells."""
    most = max(dates.valid.sum() for dates in readings.values())
    distinct: Readings = {}
    for order, dates in readings.items():
        is_known = any(np.array_equal(dates.values, other.values, equal_nan=True) for other in distinct.values())
        if dates.valid.sum() == most and not is_known:
            distinct[order] = dates
    return distinct


def _differences(readings: Readings) -> IntArray:
    first, second, *_ = (dates.values.astype(np.int64) for dates in readings.values())
    return np.not_equal(first, second).astype(np.int64)


def _likeliest(readings: Readings, near: str | None, cells: Sequence[str]) -> str:
    days = {order: dates.values[dates.valid].astype(DAYS) for order, dates in readings.items()}
    faults: list[Callable[[DateArray], bool]] = [_is_far_off, _is_disordered, _is_yearly, _is_clustered]
    if near:
        faults.insert(0, lambda each: np.abs(each - np.datetime64(near[:10])).min().astype(int) > _NEAR_DAYS)
    for has_fault in faults:
        days = {order: each for order, each in days.items() if not has_fault(each)} or days
    orders = [order for order in days if order in ORDERS[:2]] or list(days)
    if len(orders) > 1:
        raise _undecided({order: readings[order] for order in orders}, cells)
    return orders[0]


def _undecided(readings: Readings, cells: Sequence[str]) -> InvalidError:
    row = int(np.argmax(_differences(readings)))
    meanings = " or ".join(f"{dates.values[row].astype(DAYS)} ({order})" for order, dates in readings.items())
    cause = f"Day and month cannot be told apart: {quote(cells[row])} may be {meanings}."
    return choose("ambiguous_dates", cause, "date_format", list(dict.fromkeys(order[:3] for order in readings)))


def _is_far_off(days: DateArray) -> bool:
    return bool(days.min() < np.datetime64("1700") or days.max() > np.datetime64("2100"))


def _is_disordered(days: DateArray) -> bool:
    """Files are sorted one way or the other, but for a stray row in a long one."""
    steps = np.diff(days).astype(np.int64)
    return bool(min(np.sum(steps > 0), np.sum(steps < 0)) > np.count_nonzero(steps) // 50)


def _is_yearly(days: DateArray) -> bool:
    gaps = np.diff(np.unique(days)).astype(np.int64)
    return len(gaps) > 0 and bool(np.median(gaps) > _NEARLY_A_YEAR)


def _is_clustered(days: DateArray) -> bool:
    """Monthly dates, read the other way, crowd into the first twelve days of each January."""
    gaps = np.diff(np.unique(days)).astype(np.int64)
    return len(gaps) > 1 and bool(gaps.max() > 100 * np.median(gaps) or np.mean(gaps > 12 * np.median(gaps)) > 0.05)
