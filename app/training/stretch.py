"""The rows of a series that `start` and `end` pick for a training or a study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.errors import InvalidError
from app.series.bounds import rows_between
from app.series.data import SeriesData
from rdpcast.schemas.training import StretchOptions
from solver.state import State


@dataclass(frozen=True)
class Stretch:
    """Rows with positive prices. `first` is the position of the first one in the whole series."""

    data: SeriesData
    first: int

    @classmethod
    def cut(cls, series: SeriesData, options: StretchOptions) -> Self:
        if not len(positions := rows_between(series, options.start, options.end)):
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


def _require_positive(series: SeriesData, first: int, stop: int) -> None:
    if len(faults := first + np.flatnonzero(series.prices[first:stop] <= 0)):
        earliest, latest = int(faults[0]), int(faults[-1])
        raise InvalidError(
            "non_positive_price",
            f"The price at {series.label(earliest)} is {series.prices[earliest]:g}, and percent changes need prices "
            f"above zero. Work around it with `end` before {series.label(earliest)} or `start` after "
            f"{series.label(latest)}.",
        )
