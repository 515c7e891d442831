"""Where a model's training ended, kept so that the place can be found again in a history that has changed."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.series import rounding
from app.series.data import DateArray, SeriesData
from solver.arrays import FloatArray, IntArray

_REMEMBERED_PRICES = 8
_LEAST_FRESH_ROWS = 60
_ROUNDING = 1e-3
_SPACING_ROWS = 200


@dataclass(frozen=True)
class TrainingSpan:
    """Where a training lies in the history at hand. Positions may lie before its first row or after its last."""

    start: int  # the first row that the model may read
    end: int | None  # the last row of its training, if that can be told
    is_changed: bool = False  # whether the prices there are no longer those that it was trained on
    factor: float = 1.0  # by which they have been rescaled


@dataclass(frozen=True)
class Anchor:
    first: int
    last: int
    instants: DateArray | None  # of those two rows
    spacing: float | None
    first_prices: FloatArray
    last_prices: FloatArray
    is_cut: bool  # whether the training had a `start`
    fresh_rows: int  # how long after its fit the backtest still vouches for the model

    @classmethod
    def of(cls, data: SeriesData, first: int, *, is_cut: bool, tested_rows: int) -> Self:
        """From the rows that were trained on, and the position of the first in its series."""
        return cls(
            first,
            first + len(data) - 1,
            None if data.dates is None else data.instants[[0, -1]],
            usual_spacing(data),
            data.prices[:_REMEMBERED_PRICES],
            data.prices[-_REMEMBERED_PRICES:],
            is_cut,
            max(tested_rows, _LEAST_FRESH_ROWS),
        )

    def locate(self, data: SeriesData, skipped: int = 0) -> TrainingSpan:
        """`data` is a history without its first `skipped` rows."""
        if self.instants is not None and data.dates is not None:
            return self._locate_by_date(data, *self.instants)
        if self.last - skipped < _REMEMBERED_PRICES:
            return TrainingSpan(0, self.last - skipped)
        return self._locate_by_prices(data.prices, self.last - skipped)

    def _locate_by_date(self, data: SeriesData, first: np.datetime64, last: np.datetime64) -> TrainingSpan:
        instants, row_seconds = data.instants, (last - first) / np.timedelta64(1, "s") / (self.last - self.first)
        start = int(np.searchsorted(instants, first)) if self.is_cut else 0
        if last < instants[0]:
            return TrainingSpan(start, -int(np.ceil((instants[0] - last) / np.timedelta64(1, "s") / row_seconds)))
        if last > instants[-1]:
            return TrainingSpan(start, len(data))
        return self._compare(data.prices, start, int(np.searchsorted(instants, last, side="right")) - 1)[0]

    def _locate_by_prices(self, prices: FloatArray, expected_end: int) -> TrainingSpan:
        span = self.last - self.first
        ends = _find(prices, self.last_prices) + _REMEMBERED_PRICES - 1
        end = int(ends[np.abs(ends - expected_end).argmin()]) if len(ends) else expected_end
        if end < len(prices):
            place, agreeing = self._compare(prices, end - span if self.is_cut else 0, end)
            if agreeing > 0.5:
                return place
        if len(starts := _find(prices, self.first_prices)):
            start = int(starts[0])
            end = min(start + span, len(prices))
            return TrainingSpan(start if self.is_cut else 0, end, is_changed=end < len(prices))
        return TrainingSpan(0, None, is_changed=True)

    def _compare(self, prices: FloatArray, start: int, end: int) -> tuple[TrainingSpan, float]:
        """The place, if the training ended at `end`, and the share of its last prices that are found there."""
        seen = prices[max(end + 1 - _REMEMBERED_PRICES, 0) : end + 1]
        trained = self.last_prices[-len(seen) :]
        if np.array_equal(seen, trained):
            return TrainingSpan(start, end), 1.0
        # A rescaled download is rounded anew, and the factor is that of one such price.
        errors = 2 * (rounding.relative_error(seen) + rounding.relative_error(trained))
        with np.errstate(all="ignore"):
            factors = seen / trained
            factor = float(np.sort(factors)[len(factors) // 2])
            allowed = _ROUNDING if factor == 1 else np.fmax(_ROUNDING, errors)
            agreeing = float(np.mean(np.abs(factors / factor - 1) <= allowed))
        return TrainingSpan(start, end, agreeing < 1, factor), agreeing


def usual_spacing(data: SeriesData) -> float | None:
    """The median seconds from one of the last rows to the next."""
    if data.dates is None or len(data) < 2:
        return None
    steps = np.sort(np.diff(data.instants[-_SPACING_ROWS:]) / np.timedelta64(1, "s"))
    # `np.median` would take as long as the model does.
    return float(steps[len(steps) // 2] + steps[(len(steps) - 1) // 2]) / 2


def spacing_class(seconds: float | None) -> int | None:
    """Equal for series of one interval. It is wide enough that months of any length are alike."""
    return round(2 * math.log2(seconds)) if seconds else None


def _find(prices: FloatArray, pattern: FloatArray) -> IntArray:
    """Where `pattern` begins, up to a common factor: vendors rescale a whole history after a dividend or a split."""
    if len(prices) < len(pattern):
        return np.empty(0, np.int64)
    windows = sliding_window_view(prices, len(pattern))
    with np.errstate(all="ignore"):
        gaps = np.abs(windows / windows[:, -1:] * (pattern[-1] / pattern) - 1)
    return np.flatnonzero((gaps <= 1e-9).all(axis=1))
