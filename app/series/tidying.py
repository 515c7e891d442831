"""Puts rows as they were sent into the order and form in which they are stored."""

from dataclasses import replace

import numpy as np

from app.errors import InvalidError, TooLargeError
from app.series.data import DAYS, SeriesData, Upload, same_values, weekdays
from app.series.quality import counted, name_rows
from rdpcast.schemas.notices import Notice

_HOUR = np.timedelta64(1, "h")
# Midnight in New Zealand, the earliest that a local midnight falls on the day before in UTC.
_EARLIEST_SHIFTED_MIDNIGHT = 11 * _HOUR


def check_count(count: int, max_prices: int) -> None:
    if count > max_prices:
        raise TooLargeError(
            "too_many_prices",
            f"A series holds at most {max_prices:,} prices, and this one would have {count:,}. "
            "Send a shorter history, or raise RDPCAST_MAX_PRICES.",
        )


def tidy(upload: Upload, intraday: bool | None = None) -> Upload:
    """Oldest first, each date once, and daily bars without their time of day.

    `intraday` is that of the series which the rows will join; None leaves it to the rows.
    """
    if upload.data.dates is None or not len(upload.data):
        return upload
    if not upload.data.intraday and (upload.data.dates[1:] > upload.data.dates[:-1]).all():
        return upload
    data, notices = _sorted(upload.data)
    if data.intraday and not intraday and (intraday is False or _has_daily_steps(data)):
        data, more = _to_days(data)
        notices += more
    data, more = _without_repeats(data)
    return replace(upload, data=data, warnings=[*upload.warnings, *notices, *more])


def _sorted(data: SeriesData) -> tuple[SeriesData, list[Notice]]:
    steps = np.diff(data.instants).astype(np.int64)
    if (steps >= 0).all():
        return data, []
    ordered = data[np.argsort(data.instants, kind="stable")]
    if (steps <= 0).all():
        return ordered, []
    return ordered, [Notice(code="rows_sorted", message="The rows were not in date order and have been sorted.")]


def _has_daily_steps(data: SeriesData) -> bool:
    assert data.dates is not None
    if (data.dates == data.dates.astype(DAYS)).all():
        return True
    steps = np.diff(np.unique(data.dates))
    return len(steps) > 0 and bool(np.quantile(steps / _HOUR, 0.5, method="higher") >= 20)


def _to_days(data: SeriesData) -> tuple[SeriesData, list[Notice]]:
    """Rows that share a day at different times keep their times, unless the later one is a trailing live quote."""
    assert data.dates is not None
    days = data.dates.astype(DAYS)
    times = data.dates - days
    crowded = np.flatnonzero((days[1:] == days[:-1]) & (times[1:] != times[:-1])) + 1
    notices = _day_early(data)
    if len(data) > 3 and crowded.tolist() == [len(data) - 1] and times[-2] == times[-3]:
        message = f"The last row, at {data.label(-1)}, is a live quote after that day's bar and was dropped."
        return data[:-1].as_days(), [*notices, Notice(code="live_quote_dropped", message=message)]
    return (data, []) if len(crowded) else (data.as_days(), notices)


def _day_early(data: SeriesData) -> list[Notice]:
    # Some vendors fill the weekend with bars that do not move.
    data = data[np.concatenate([[True], data.prices[1:] != data.prices[:-1]])]
    assert data.dates is not None
    by_weekday = np.bincount(weekdays(data.dates), minlength=7)
    fridays, saturdays, sundays = by_weekday[4:]
    late = data.dates - data.dates.astype(DAYS) >= _EARLIEST_SHIFTED_MIDNIGHT
    # London's midnight is moved in summer only, so the late rows are judged by themselves.
    late_fridays = np.count_nonzero(weekdays(data.dates[late]) == 4)
    late_sundays = np.count_nonzero(weekdays(data.dates[late]) == 6)
    if late_sundays <= 10 * late_fridays or saturdays > (fridays + sundays) / 10:
        return []
    message = (
        "The bars are stamped late in the day from Sunday to Thursday, so they look a day early: perhaps local "
        "midnights turned into UTC. The dates are kept as written; export local dates if that is wrong."
    )
    return [Notice(code="dates_look_early", message=message)]


def _without_repeats(data: SeriesData) -> tuple[SeriesData, list[Notice]]:
    repeats = np.flatnonzero(np.diff(data.instants).astype(np.int64) == 0) + 1
    if not len(repeats):
        return data, []
    clashes = repeats[~same_values(data.prices[repeats], data.prices[repeats - 1])]
    if len(clashes):
        row = clashes[0]
        others = f" (as do {counted(len(clashes) - 1, 'more row')})" if len(clashes) > 1 else ""
        raise InvalidError(
            "conflicting_prices",
            f"{data.label(row)} appears with two prices, {data.prices[row - 1]} and {data.prices[row]}{others}. "
            "Keep one row for each date.",
        )
    message = f"Dropped {counted(len(repeats), 'row')} that repeated a date and its price: {name_rows(data, repeats)}."
    return data[np.delete(np.arange(len(data)), repeats)], [Notice(code="duplicate_rows", message=message)]
