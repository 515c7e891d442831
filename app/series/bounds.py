"""The rows of a series that lie between two dates, or two positions if it has no dates."""

from datetime import UTC, date, datetime

import numpy as np

from app.errors import InvalidError
from app.series.data import DAYS, DateArray, SeriesData
from solver.arrays import IntArray


def rows_between(
    series: SeriesData, start: int | str | None, end: int | str | None, names: tuple[str, str] = ("start", "end")
) -> IntArray:
    """Both ends count, and one that is None is open. A refusal calls them by `names`."""
    kept = np.ones(len(series), dtype=bool)
    if start is not None:
        kept &= np.greater_equal(*_comparable(series, names[0], start))
    if end is not None:
        kept &= np.less_equal(*_comparable(series, names[1], end))
    return np.flatnonzero(kept)


def _comparable(series: SeriesData, name: str, bound: int | str) -> tuple[DateArray | IntArray, np.datetime64 | int]:
    """A key for each row, and the bound in the same terms."""
    if series.dates is None:
        if isinstance(bound, str) and not (bound.isascii() and bound.isdecimal() and len(bound) < 11):
            raise InvalidError("invalid_stretch", f"The series has no dates, so `{name}` must be a position, from 0.")
        return np.arange(len(series)), int(bound)
    try:
        text = str(bound)
        if len(text) <= len("2024-01-31"):
            return series.dates.astype(DAYS), np.datetime64(date.fromisoformat(text))
        moment = datetime.fromisoformat(text)
        if moment.tzinfo and series.offsets is not None:
            return series.instants, np.datetime64(moment.astimezone(UTC).replace(tzinfo=None))
        return series.dates, np.datetime64(moment.replace(tzinfo=None)).astype(series.dates.dtype)
    except (ValueError, OverflowError):
        raise InvalidError(
            "invalid_stretch", f"The series has dates, so `{name}` must be an ISO 8601 date such as 2024-01-31."
        ) from None
