"""What is stored as sent, but worth a second look."""

import numpy as np

from app.series import calendars
from app.series.data import SeriesData
from rdpcast.schemas.notices import Notice
from solver.arrays import IntArray

# A two-for-one split, less an ordinary day's move.
_SPLIT_RATIO = 1.8
_NAMED_ROWS = 5


def about(data: SeriesData, fresh: IntArray | None = None, first_position: int = 0) -> list[Notice]:
    """Doubts about a series in date order, or about the `fresh` rows of its end, which starts at `first_position`."""
    rows = np.arange(len(data)) if fresh is None else fresh
    return [
        *_non_positive(data, rows, first_position),
        *splits(data, rows, first_position),
        *_unpublished_holidays(data),
    ]


def name_rows(data: SeriesData, rows: IntArray, first_position: int = 0) -> str:
    named = ", ".join(data.date_at(row) or data.label(first_position + row) for row in rows[:_NAMED_ROWS])
    return named if len(rows) <= _NAMED_ROWS else f"{named} and {len(rows) - _NAMED_ROWS:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _non_positive(data: SeriesData, rows: IntArray, first_position: int) -> list[Notice]:
    found = rows[data.prices[rows] <= 0]
    if not len(found):
        return []
    message = (
        f"The price is zero or negative at {name_rows(data, found, first_position)}. It is stored, but percentage "
        "changes are undefined there: train around it with `start` or `end`."
    )
    return [Notice(code="non_positive_price", message=message)]


def splits(data: SeriesData, rows: IntArray | None = None, first_position: int = 0) -> list[Notice]:
    """Among `rows`, or else anywhere."""
    rows = np.arange(1, len(data)) if rows is None else rows[rows > 0]
    before, after = data.prices[rows - 1], data.prices[rows]
    lower, higher = np.minimum(before, after), np.maximum(before, after)
    found = rows[(lower > 0) & (higher / _SPLIT_RATIO >= lower)]
    if not len(found):
        return []
    message = (
        f"The price jumps at {name_rows(data, found, first_position)}, first from {data.prices[found[0] - 1]:.8g} to "
        f"{data.prices[found[0]]:.8g}: perhaps an unadjusted split. If so, send adjusted prices, or train with a "
        "later `start`."
    )
    return [Notice(code="suspected_split", message=message)]


def _unpublished_holidays(data: SeriesData) -> list[Notice]:
    if data.calendar is None:
        return []
    if data.dates is None:
        return [Notice(code="calendar_unused", message="The series has no dates, so its calendar has no effect.")]
    year = data.dates[-1].item().year
    if calendars.trading_days(data.calendar, year):
        return []
    message = f"The calendar {data.calendar} has no holidays for {year}: target dates follow the series' own pattern."
    return [Notice(code="calendar_unused", message=message)]
