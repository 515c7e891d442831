"""Reads a column of written dates in a given order of day, month and year, one shape of cell at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from app.series.data import DAYS, MINUTE, TIMES, DateArray, Mask
from app.series.reading.cells.date_shapes import DateShape, Span, study
from app.series.reading.cells.text import by_shape, take
from solver.arrays import IntArray

_EARLIEST_YEAR, _LATEST_YEAR = 1000, 9000
# Taiwan's exchange counts years from 1912, Thailand's from 543 BC.
_MINGUO_ERA, _BUDDHIST_ERA = 1911, -543
_IRANIAN_ERA = 621
# Such that the year 1403 starts on 20 March 2024.
_IRANIAN_YEAR_0 = np.datetime64("2024-03-20") - (365 * 1403 + (8 * 1403 + 21) // 33)
_SECOND = 10**6


@dataclass(frozen=True)
class Dates:
    """Local dates or times, NaT where a cell holds none, and their offsets from UTC in minutes if they were given."""

    values: DateArray
    offsets: IntArray | None = None

    @property
    def valid(self) -> Mask:
        return ~np.isnat(self.values)

    @property
    def instants(self) -> DateArray:
        return self.values if self.offsets is None else self.values - self.offsets * MINUTE

    def __getitem__(self, rows: IntArray) -> "Dates":
        return Dates(self.values[rows], None if self.offsets is None else self.offsets[rows])


@dataclass(frozen=True)
class _Group:
    shape: DateShape
    rows: IntArray
    characters: NDArray[np.uint8]

    def number(self, span: Span | None) -> IntArray:
        total = np.zeros(len(self.rows), np.int64)
        for position in range(*span or (0, 0)):
            total = total * 10 + (self.characters[:, position] - ord("0"))
        return total


class WrittenDates:
    """A column's cells, grouped by shape."""

    def __init__(self, cells: Sequence[str]) -> None:
        self._count = len(cells)
        self._groups = [
            _Group(shape, rows, _characters(take(cells, rows)))
            for text, rows in by_shape(cells)
            if (shape := study(text)) and (shape.parts("ymd") or shape.parts("dmy"))
        ]

    @property
    def needs_order(self) -> bool:
        return not all(_year_leads(group.shape) for group in self._groups)

    @property
    def is_mixed(self) -> bool:
        """Whether some cells start with the year and others do not."""
        return self.needs_order and any(_year_leads(group.shape) for group in self._groups)

    @property
    def may_lack_years(self) -> bool:
        """`Jan 24` is a month of 2024 in a monthly series, and a day of an unknown year in a daily one."""
        spans = [group.shape.numbers for group in self._groups]
        return bool(spans) and all(len(each) == 1 and each[0][1] - each[0][0] == 2 for each in spans)

    @property
    def are_months(self) -> bool:
        return not any("d" in (group.shape.parts("dmy") or "d") for group in self._groups)

    @property
    def is_compact(self) -> bool:
        return all(len(group.shape.numbers) == 1 and group.shape.month is None for group in self._groups)

    def read(self, order: str, year_first_order: str | None = None) -> Dates:
        """`year_first_order` applies, instead of `order`, to the cells that start with a year of four digits."""
        return self._with_clocks(assemble(*self._numbers(order, year_first_order)))

    def read_iranian(self) -> Dates | None:
        """None unless the years are the recent ones of the Solar Hijri calendar."""
        year, month, day = self._numbers("ymd" if self.is_compact else "dmy", None)
        years = year[year > 0]
        if not len(years) or years.min() < 1300 or years.max() > date.today().year - _IRANIAN_ERA:
            return None
        # Eight years in 33 are leap years. Six months of 31 days come first, then five of 30, and the rest.
        start, following = (365 * each + (8 * each + 21) // 33 for each in (year, year + 1))
        into_year = 30 * (month - 1) + np.minimum(month - 1, 6) + day - 1
        is_valid = (year > 0) & (month >= 1) & (day >= 1) & (day <= 30 + (month <= 6)) & (start + into_year < following)
        if is_valid.sum() < 0.9 * len(years):
            return None
        days = _IRANIAN_YEAR_0 + start + into_year
        return self._with_clocks(np.where(is_valid, days, np.datetime64("NaT")))

    def _numbers(self, order: str, year_first_order: str | None) -> tuple[IntArray, IntArray, IntArray]:
        year, month, day, year_width = np.zeros((4, self._count), np.int64)
        for group in self._groups:
            is_converted = year_first_order and _year_leads(group.shape)
            parts = _converted_parts(group.shape, str(year_first_order)) if is_converted else group.shape.parts(order)
            if parts:
                year[group.rows], year_width[group.rows] = group.number(parts["y"]), parts["y"][1] - parts["y"][0]
                month[group.rows] = _months(group, parts)
                day[group.rows] = group.number(parts["d"]) if "d" in parts else 1
        return _full_years(year, year_width), month, day

    def _with_clocks(self, days: DateArray) -> Dates:
        if not any(group.shape.clock for group in self._groups):
            return Dates(days)
        values, offsets = days.astype(TIMES), np.zeros(self._count, np.int64)
        for group in self._groups:
            values[group.rows] += _time_of_day(group)
            hours, minutes = (group.number(group.shape.clock.get(part)) for part in ("zone_hour", "zone_minute"))
            offsets[group.rows] = group.shape.zone_sign * (60 * hours + minutes)
        values[np.abs(offsets) >= 24 * 60] = np.datetime64("NaT")
        is_zoned = any(group.shape.zone_sign for group in self._groups)
        is_zoned &= all(group.shape.zone_sign or not group.shape.clock for group in self._groups)
        return Dates(values, offsets if is_zoned else None)


def assemble(year: IntArray, month: IntArray, day: IntArray) -> DateArray:
    """NaT where there is no such date."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates: DateArray = months.astype(DAYS) + (day - 1)
    in_range = (year >= _EARLIEST_YEAR) & (year <= _LATEST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    dates[~in_range | (dates >= (months + 1).astype(DAYS))] = np.datetime64("NaT")
    return dates


def _characters(cells: Sequence[str]) -> NDArray[np.uint8]:
    """One row for each cell and one byte for each character; only the digits are ever looked at."""
    return np.frombuffer("".join(cells).encode("ascii", errors="replace"), np.uint8).reshape(len(cells), -1)


def _year_leads(shape: DateShape) -> bool:
    start, end = shape.numbers[0]
    return end - start in (3, 4)


def _converted_parts(shape: DateShape, order: str) -> dict[str, Span] | None:
    """A spreadsheet that expects the year first turns `3/1/18` into `2003/1/18`."""
    if order[0] == "y" or len(shape.numbers) != 3:
        return shape.parts(order)
    (_, end), *others = shape.numbers
    return dict(zip(order, [(end - 2, end), *others], strict=True))


def _months(group: _Group, parts: dict[str, Span]) -> IntArray | int:
    written = group.number(parts.get("m"))
    return group.shape.month or (3 * written - 2 if group.shape.quarterly else written)


def _full_years(year: IntArray, width: IntArray) -> IntArray:
    short = width == 2
    if (width == 3).any():
        return np.where(short | (width == 3), np.where((year > 60) & (year < 200), year + _MINGUO_ERA, 0), year)
    if short.any():
        return np.where(short, _centuries(year, np.unique(year[short])) + year, year)
    return np.where((year > 2480) & (year < 2650), year + _BUDDHIST_ERA, year)


def _centuries(year: IntArray, distinct: IntArray) -> IntArray | int:
    """A series is continuous, so it starts after the widest gap among its two-digit years."""
    gaps = np.diff(distinct, prepend=distinct[-1] - 100)
    first = distinct[gaps.argmax()]
    if first != distinct[0]:
        return np.where(year >= first, 1900, 2000)
    this_year = date.today().year % 100
    return 2000 if first <= this_year + 1 and distinct[-1] <= this_year + 10 else 1900


def _time_of_day(group: _Group) -> NDArray[np.timedelta64]:
    clock = group.shape.clock
    hour, minute, second = (group.number(clock.get(part)) for part in ("hour", "minute", "second"))
    valid = ((hour < 24) | ((hour == 24) & (minute + second == 0))) & (minute < 60) & (second <= 60)
    if group.shape.afternoon is not None:
        hour = np.where(hour > 12, hour, hour % 12 + 12 * group.shape.afternoon)
    start, end = clock.get("fraction", (0, 0))
    digits = min(end - start, 6)
    fraction = group.number((start, start + digits)) * 10 ** (6 - digits)
    elapsed = ((hour * 3600 + minute * 60 + second) * _SECOND + fraction).astype("timedelta64[us]")
    return np.where(valid, elapsed, np.timedelta64("NaT"))
