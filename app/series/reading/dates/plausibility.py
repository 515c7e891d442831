"""Whether a run of dates, in file order, looks like the calendar of a market."""

import calendar
from datetime import date

import numpy as np

from app.errors import InvalidError
from app.series.data import DAYS, DateArray, weekdays
from app.series.reading.dates.written import Dates, assemble
from app.series.reading.refusals import choose
from rdpcast.schemas.notices import Notice
from solver.arrays import IntArray

NEARLY_A_YEAR = 300
_SATURDAY = 5
# The days of rest of the world's exchanges, from Monday as 0.
_WEEKENDS = ({5, 6}, {4, 5}, {3, 4})
# Earlier prices from the exchanges that rest on Fridays are rarer than a century that was guessed wrong.
_FIRST_FRIDAY_OFF = np.datetime64("1980")
_DAYS_FOR_A_PATTERN = 20
_NEPALI_LEAD = 57


def days_of(dates: Dates) -> DateArray:
    """The valid dates' days in file order, each run of one day as one."""
    days = dates.values[dates.valid].astype(DAYS)
    return days[np.r_[True, days[1:] != days[:-1]]] if len(days) else days


def is_far_off(days: DateArray) -> bool:
    return bool(days.min() < np.datetime64("1700") or days.max() > np.datetime64("2100"))


def is_future(days: DateArray) -> bool:
    return bool(days.max() > np.datetime64(date.today()) + 1)


def is_disordered(days: DateArray) -> bool:
    """Files are sorted one way or the other, but for a stray row in a long one."""
    steps = np.diff(days).astype(np.int64)
    return bool(min(np.sum(steps > 0), np.sum(steps < 0)) > np.count_nonzero(steps) // 50)


def is_yearly(days: DateArray) -> bool:
    return len(gaps := _gaps(days)) > 0 and bool(np.median(gaps) > NEARLY_A_YEAR)


def is_clustered(days: DateArray) -> bool:
    """Monthly dates, read the other way, crowd into the first twelve days of each January."""
    gaps = _gaps(days)
    return len(gaps) > 1 and bool(gaps.max() > 100 * np.median(gaps) or np.mean(gaps > 12 * np.median(gaps)) > 0.05)


def is_irregular(days: DateArray) -> bool:
    """Daily rows on a weekend, or slower ones at uneven steps."""
    gaps = _gaps(days)
    if len(gaps) and gaps.min() > 4:
        return bool(gaps.max() > 1.5 * gaps.min())
    return bool(np.any(weekdays(days) >= _SATURDAY))


def strangeness(days: DateArray) -> int:
    return sum(has_fault(days) for has_fault in (is_future, is_disordered, is_yearly, is_clustered, is_irregular))


def unswapped(dates: Dates) -> tuple[Dates, list[Notice]]:
    """A spreadsheet of another country exchanges day and month wherever it can, which is up to the 12th."""
    days = days_of(dates)
    is_certain = _day_numbers(days) > 12
    if is_certain.all() or not is_certain.any() or len(days) < 5:
        return dates, []
    repaired = _exchanged(days)
    example = int(np.argmax(days != repaired))
    if is_disordered(days) and not is_disordered(repaired) and 2 * _path_length(repaired) < _path_length(days):
        message = (
            f"Day and month are swapped wherever the day is 12 or less, and were put right: {days[example]} was read "
            f"as {repaired[example]}. Set `date_format` to keep the dates as they are written."
        )
        as_days = dates.values.astype(DAYS)
        as_days[dates.valid] = _exchanged(as_days[dates.valid])
        dates = Dates(np.add(as_days, dates.values - dates.values.astype(DAYS)), dates.offsets)
    elif _looks_sorted_after_a_swap(days, repaired, is_certain.sum()):
        message = (
            f"Day and month look swapped wherever the day is 12 or less: {days[example]} may be {repaired[example]}. "
            "The dates are kept as written. Export the file again, or set `date_format` if they are right."
        )
    else:
        return dates, []
    return dates, [Notice(code="date_order_guessed", message=message)]


def check_era(dates: Dates) -> None:
    """Years that a calendar gives to our own times, and that cannot be converted without its tables."""
    days, this_year = days_of(dates), date.today().year
    if not len(days):
        return
    first, last = (each.item().year for each in (days.min(), days.max()))
    if first >= 1300 and last < 1500:
        raise _other_calendar(first, "Islamic (lunar Hijri) or the Iranian")
    if first > this_year + 20 and last <= this_year + _NEPALI_LEAD:
        raise _other_calendar(first, "Nepali (Bikram Sambat)")


def odd_week(dates: Dates) -> list[Notice]:
    """Five days a week, but not those of any exchange: the years, or the day that they are counted from, are off."""
    days = days_of(dates)
    if len(days) < _DAYS_FOR_A_PATTERN or np.sum(dates.valid) > len(days):
        return []
    unused = np.flatnonzero(np.bincount(weekdays(days), minlength=7) == 0).tolist()
    weekends = _WEEKENDS if days.max() >= _FIRST_FRIDAY_OFF else _WEEKENDS[:1]
    if len(unused) != 2 or set(unused) in weekends or unused[1] - unused[0] not in (1, 6) or is_yearly(days):
        return []
    message = (
        f"No row falls on a {' or '.join(calendar.day_name[day] for day in unused)}, unlike any exchange's week, so "
        f"the dates from {days.min()} on may be shifted or belong to another calendar. Check the first and last date."
    )
    return [Notice(code="dates_guessed", message=message)]


def _other_calendar(year: int, name: str) -> InvalidError:
    cause = f"The year {year} looks like one of the {name} calendar. Send Gregorian dates. If these are such:"
    return choose("other_calendar", cause, "date_format", ["ymd", "dmy", "mdy"])


def _looks_sorted_after_a_swap(days: DateArray, repaired: DateArray, certain: int) -> bool:
    if certain < 5 or len(np.unique(repaired)) < len(np.unique(days)):
        return False
    on_weekends = [np.sum(weekdays(each) >= _SATURDAY) for each in (days, repaired)]
    is_tighter = is_clustered(days) and 3 * _gaps(repaired).max() < _gaps(days).max() and _gaps(repaired).max() < 7
    return bool(is_tighter or (on_weekends[0] >= 3 and not on_weekends[1]))


def _exchanged(days: DateArray) -> DateArray:
    years, months = np.divmod(days.astype("datetime64[M]").astype(np.int64), 12)
    numbers = _day_numbers(days)
    return np.where(numbers <= 12, assemble(years + 1970, numbers, months + 1), days)


def _day_numbers(days: DateArray) -> IntArray:
    numbers: IntArray = (days - days.astype("datetime64[M]")).astype(np.int64) + 1
    return numbers


def _gaps(days: DateArray) -> IntArray:
    return np.diff(np.unique(days)).astype(np.int64)


def _path_length(days: DateArray) -> int:
    return int(np.abs(np.diff(days).astype(np.int64)).sum())
