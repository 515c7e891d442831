"""The rows of a series that `start` and `end` pick for a training or a study."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Self

import numpy as np

from app.errors import InvalidError
from app.series.data import DAYS, DateArray, SeriesData
from rdpcast.schemas.training import StretchOptions
from solver.arrays import IntArray
from solver.state import State


@dataclass(frozen=True)
class Stretch:
    """Rows with positive prices. `first` is the position of the first one in the whole series."""

    data: SeriesData
    first: int

    @classmethod
    def cut(cls, series: SeriesData, options: StretchOptions) -> Self:
        kept = np.ones(len(series), dtype=bool)
        if options.start is not None:
            kept &= np.greater_equal(*_comparable(series, "start", options.start))
        if options.end is not None:
            kept &= np.less_equal(*_comparable(series, "end", options.end))
        if not len(positions := np.flatnonzero(kept)):
            raise InvalidError(
                "empty_stretch",
                f"No price lies between `start` and `end`: the series runs from {series.label(0)} to "
                f"{series.label(len(series) - 1)}.",
            )
        first, stop = int(positions[0]), int(positions[-1]) + 1
        _require_positive(series, first, stop)
        return cls(series[first:stop], first)

    def labels(self) -> Sequence[str] | range:
        """What names each row in a report: its date, or else its position in the whole series."""
        return self.data.iso_dates() or range(self.first, self.first + len(self.data))

    def state(self) -> State:
        return {"data": self.data.state(), "first": self.first}

    @classmethod
    def from_state(cls, state: State) -> Self:
        return cls(SeriesData.from_state(state["data"]), state["first"])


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


def _require_positive(series: SeriesData, first: int, stop: int) -> None:
    if len(faults := first + np.flatnonzero(series.prices[first:stop] <= 0)):
        earliest, latest = int(faults[0]), int(faults[-1])
        raise InvalidError(
            "non_positive_price",
            f"The price at {series.label(earliest)} is {series.prices[earliest]:g}, and percent changes need prices "
            f"above zero. Work around it with `end` before {series.label(earliest)} or `start` after "
            f"{series.label(latest)}.",
        )
