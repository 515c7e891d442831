"""What is stored as sent, but worth a second look."""

import numpy as np

from app.series import calendars, faults
from app.series.data import SeriesData
from app.series.fault_notices import Wording
from app.series.faults import Fault
from rdpcast.schemas.notices import Notice, joined
from solver.arrays import FloatArray, IntArray

# For how many rows a fault bears on forecasts, and for how many it is news.
BEARING_ROWS = 250
RECENT_ROWS = 10
# A price that halves or doubles goes on inflating a volatility forecast for longer.
_HALVING_ROWS = 500

_NAMED_ROWS = 5


def bad_rows(prices: FloatArray) -> IntArray:
    """The prices that are far off while the next is back, up to five in a row.

    Each is decided by the prices before it and by the first one that is back, never by a later one.
    """
    runs = faults.moves_of(prices).bad
    return np.array([row for run in runs for row in range(run.first, run.last + 1)], np.int64)


def bearing_on_forecast(name: str, data: SeriesData, first_position: int = 0) -> list[Notice]:
    """The warnings for a forecast from the last row of `data`, which starts at `first_position`."""
    wording, moves = Wording(name, data, first_position), faults.moves_of(data.prices)
    halvings = [
        Notice(code="suspected_split", message=wording.suspected_split(split))
        for split in moves.splits
        if split.first >= len(data) - _HALVING_ROWS and moves.size_at(split.first) >= faults.ALWAYS_SPLIT
    ]
    return joined(in_last_rows(name, data, first_position, BEARING_ROWS), halvings[-1:])


def recent(name: str, data: SeriesData, first_position: int = 0) -> list[Notice]:
    """The warnings whose cause is new, or still goes on."""
    return in_last_rows(name, data, first_position, RECENT_ROWS)


def in_last_rows(name: str, data: SeriesData, first_position: int, count: int) -> list[Notice]:
    """The warnings whose cause reaches into the last `count` rows."""
    return _notices(Wording(name, data, first_position), np.arange(max(len(data) - count, 0), len(data)))


def about(name: str, data: SeriesData, fresh: IntArray | None = None, first_position: int = 0) -> list[Notice]:
    """The warnings about a series in date order, or about the `fresh` rows of its end."""
    rows = np.arange(len(data)) if fresh is None else fresh
    return [
        *non_positive(data, rows, first_position),
        *_notices(Wording(name, data, first_position), rows),
        *unused_calendar(data),
    ]


def find_faults(data: SeriesData, since: int = 0) -> dict[str, list[Fault]]:
    """By the code of their warning, from the row `since` at least. Spacing is judged only there, or near the end."""
    found = faults.of_prices(data.prices, since)
    if data.dates is None:
        return found
    found |= faults.of_dates(data.dates, data.instants, since or max(len(data) - BEARING_ROWS, 0))
    marked = data.other_symbol_rows()
    return found | {"other_symbol": [Fault(marked[0], marked[-1])] if marked else []}


def _notices(wording: Wording, rows: IntArray) -> list[Notice]:
    """One for each kind of fault that touches `rows`. It tells of the latest, and names the others."""
    if not len(rows):
        return []
    notices = []
    for code, found in find_faults(wording.data, int(rows[0])).items():
        # A bad price shows only with the row after it.
        reach = 2 if code == "suspected_bad_price" else 1
        if found := [each for each in found if rows.searchsorted(each.first) < rows.searchsorted(each.last + reach)]:
            message = getattr(wording, code)(found[-1])
            if others := [each.first for each in reversed(found[:-1])]:
                message += f" Likewise at {name_rows(wording.data, np.array(others), wording.first_position)}."
            notices.append(Notice(code=code, message=message))
    return notices


def name_rows(data: SeriesData, rows: IntArray, first_position: int = 0) -> str:
    named = ", ".join(data.date_at(row) or data.label(first_position + row) for row in rows[:_NAMED_ROWS])
    return named if len(rows) <= _NAMED_ROWS else f"{named} and {len(rows) - _NAMED_ROWS:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def non_positive(data: SeriesData, rows: IntArray, first_position: int = 0) -> list[Notice]:
    found = rows[data.prices[rows] <= 0]
    if not len(found):
        return []
    message = (
        f"The price is zero or negative at {name_rows(data, found, first_position)}. It is stored, but percentage "
        "changes are undefined there: train around it with `start` or `end`."
    )
    return [Notice(code="non_positive_price", message=message)]


def unused_calendar(data: SeriesData) -> list[Notice]:
    if not data.calendar:
        return []
    if data.dates is None:
        return [Notice(code="calendar_unused", message="The series has no dates, so its calendar has no effect.")]
    year = data.dates[-1].item().year
    if calendars.trading_days(data.calendar, year):
        return []
    message = f"The calendar {data.calendar} has no holidays for {year}: target dates follow the series' own pattern."
    return [Notice(code="calendar_unused", message=message)]
