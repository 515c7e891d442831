"""Tells day, month and year apart from all the dates of a column."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime

import numpy as np

from app.errors import InvalidError
from app.series.data import DAYS, TIMES, DateArray
from app.series.reading.cells.text import quote
from app.series.reading.dates.numeric import COUNTED_FORMATS
from app.series.reading.dates.plausibility import (
    check_era,
    days_of,
    is_clustered,
    is_disordered,
    is_far_off,
    is_yearly,
    strangeness,
    unswapped,
)
from app.series.reading.dates.written import Dates, WrittenDates
from app.series.reading.refusals import choose
from rdpcast.schemas.notices import Notice
from solver.arrays import IntArray

ORDERS = ("dmy", "mdy", "ymd")
_ORDER_NAMES = {"dayfirst": "dmy", "monthfirst": "mdy", "yearfirst": "ymd", "iso": "ymd", "iso8601": "ymd"}
_NEAR_DAYS = 10
_DAYS_BEYOND_DOUBT = 31
_PATTERN_IN_A_TITLE = re.compile(r"(?:yy(?:yy)?|mm|dd)(?:\W?(?:yy(?:yy)?|mm|dd)){2}", re.IGNORECASE)
_DIRECTIVES = {"yyyy": "%Y", "yy": "%y", "mmmm": "%B", "mmm": "%b", "mon": "%b", "mm": "%m", "m": "%m"}

Readings = dict[str, Dates]


def read_written(
    cells: Sequence[str], date_format: str | None, near: str | None, title: str = ""
) -> tuple[Dates, list[Notice]]:
    """`near` is the last date of the series that the rows are appended to. A `title` may spell out the pattern."""
    written = WrittenDates(cells)
    if date_format:
        return _as_told(written, cells, date_format), []
    readings = _readings(written, title)
    is_gregorian = any(each.valid.all() and not is_far_off(days_of(each)) for each in readings.values())
    if not is_gregorian and (iranian := written.read_iranian()):
        message = "The years are those of the Iranian calendar, and were converted. Set `date_format` if they are not."
        return iranian, [Notice(code="dates_guessed", message=message)]
    dates, notices = _chosen(readings, written, near, cells)
    if written.may_lack_years and is_yearly(days_of(dates)):
        dates.values[:] = np.datetime64("NaT")
    check_era(dates)
    dates, swaps = unswapped(dates)
    return dates, swaps or notices


def names_a_day(date_format: str) -> bool:
    return _order_in(date_format) is not None or bool(re.search("%-?[dejF]", date_format))


def _readings(written: WrittenDates, title: str) -> Readings:
    readings = _fullest({order: written.read(order) for order in (ORDERS if written.needs_order else ORDERS[-1:])})
    titled = _PATTERN_IN_A_TITLE.search(title)
    if titled and (order := _order_in(titled[0])) in readings:
        readings = {str(order): readings[str(order)]}
    return _fullest(readings | _half_converted(written, readings)) if written.is_mixed else readings


def _chosen(
    readings: Readings, written: WrittenDates, near: str | None, cells: Sequence[str]
) -> tuple[Dates, list[Notice]]:
    if len(readings) == 1:
        return next(iter(readings.values())), []
    orders = _without_faults(readings, near)
    if len(set(orders) & {"dmy", "mdy"} or orders) > 1 and not (written.is_compact and "ymd" in orders):
        raise _undecided({order: readings[order] for order in orders if order != "ymd" or len(orders) == 2}, cells)
    # Between slashes the year mostly comes last, and in a run of digits first.
    order = min(orders, key=lambda each: (strangeness(days_of(readings[each])), (each == "ymd") != written.is_compact))
    first = int(np.argmax(_differences(readings)))
    message = (
        f"The dates can be read in more than one order; {order} fits them best, so {quote(cells[first])} is "
        f"{readings[order].values[first].astype(DAYS)}. Set `date_format` if that is wrong."
    )
    # A year of two digits can nearly always be taken for a day, and a long series leaves no doubt about it.
    is_long = len(orders) == 1 and len(days_of(readings[order])) > _DAYS_BEYOND_DOUBT
    is_plain = is_long and order in ORDERS and not {"dmy", "mdy"} <= set(readings)
    return readings[order], [] if is_plain else [Notice(code="date_order_guessed", message=message)]


def _as_told(written: WrittenDates, cells: Sequence[str], date_format: str) -> Dates:
    order = _order_in(date_format)
    dates = written.read(order) if order else None
    if dates and (dates.valid.any() or "%" not in date_format):
        return dates
    pattern = date_format if "%" in date_format else _pattern_without_a_day(date_format)
    if pattern is None:
        cause = f"{quote(date_format)} is neither a pattern such as %d/%m/%Y nor the name of a date format."
        raise choose("invalid_date_format", cause, "date_format", [*ORDERS, *COUNTED_FORMATS])
    dates = Dates(np.array([_by_pattern(cell, pattern) for cell in cells], TIMES))
    if names_a_day(pattern) or not written.are_months or dates.valid.sum() >= written.read("dmy").valid.sum():
        return dates
    return written.read("dmy")


def _pattern_without_a_day(date_format: str) -> str | None:
    """`YYYY-MM` as `%Y-%m`."""
    pattern = re.sub("|".join(_DIRECTIVES), lambda found: _DIRECTIVES[found[0]], date_format.lower())
    return pattern if re.fullmatch(r"(?:\W*%[YyBbm]){1,2}", pattern) and "%y" in pattern.lower() else None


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
    mended = {f"{order} (with the converted dates put right)": written.read(order, "ydm") for order in readings}
    if all(is_disordered(days) or is_clustered(days) for days in map(days_of, readings.values())):
        mended |= {f"{order} (with the converted dates as typed)": written.read(order, order) for order in readings}
    return mended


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


def _without_faults(readings: Readings, near: str | None) -> list[str]:
    """Each test keeps the orders that pass it, unless none does."""
    days = {order: days_of(dates) for order, dates in readings.items()}
    faults: list[Callable[[DateArray], bool]] = [is_far_off, is_disordered, is_yearly, is_clustered]
    if near:
        faults.insert(0, lambda each: np.abs(each - np.datetime64(near[:10])).min().astype(int) > _NEAR_DAYS)
    for has_fault in faults:
        days = {order: each for order, each in days.items() if not has_fault(each)} or days
    as_written = [order for order in days if order in ORDERS]
    return as_written if set(as_written) & {"dmy", "mdy"} else list(days)


def _undecided(readings: Readings, cells: Sequence[str]) -> InvalidError:
    row = int(np.argmax(_differences(readings)))
    meanings = " or ".join(f"{dates.values[row].astype(DAYS)} ({order})" for order, dates in readings.items())
    cause = f"Day and month cannot be told apart: {quote(cells[row])} may be {meanings}."
    return choose("ambiguous_dates", cause, "date_format", list(dict.fromkeys(order[:3] for order in readings)))
