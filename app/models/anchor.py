"""Where a model's training ended, kept so that the place can be found again in a history that has changed."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.series.data import DateArray, Mask, SeriesData
from app.training.stretch import Stretch
from solver.arrays import FloatArray, IntArray

_REMEMBERED_PRICES = 8
_LEAST_FRESH_ROWS = 60


@dataclass(frozen=True)
class Place:
    """Positions in the history at hand. They may lie before its first row or after its last."""

    start: int  # the first row that the model may read
    end: int | None  # the last row of its training, if that can be told
    is_changed: bool  # whether the prices there are no longer those that it was trained on


@dataclass(frozen=True)
class Anchor:
    first: int
    last: int
    instants: DateArray | None  # of those two rows
    first_prices: FloatArray
    last_prices: FloatArray
    is_cut: bool  # whether the training had a `start`
    fresh_rows: int  # how long after its fit the backtest still vouches for the model

    @classmethod
    def of(cls, stretch: Stretch, *, is_cut: bool, tested_rows: int) -> Self:
        data = stretch.data
        return cls(
            stretch.first,
            stretch.first + len(data) - 1,
            None if data.dates is None else data.instants[[0, -1]],
            data.prices[:_REMEMBERED_PRICES],
            data.prices[-_REMEMBERED_PRICES:],
            is_cut,
            max(tested_rows, _LEAST_FRESH_ROWS),
        )

    def locate(self, data: SeriesData, skipped: int = 0) -> Place:
        """`data` is a history without its first `skipped` rows."""
        if self.instants is not None and data.dates is not None:
            return self._locate_by_date(data, *self.instants)
        if self.last - skipped < _REMEMBERED_PRICES:
            return Place(0, self.last - skipped, is_changed=False)
        return self._locate_by_prices(data.prices, self.last - skipped)

    def _locate_by_date(self, data: SeriesData, first: np.datetime64, last: np.datetime64) -> Place:
        instants, spacing = data.instants, (last - first) / np.timedelta64(1, "s") / (self.last - self.first)
        start = int(np.searchsorted(instants, first)) if self.is_cut else 0
        if last < instants[0]:
            return Place(start, -int(np.ceil((instants[0] - last) / np.timedelta64(1, "s") / spacing)), False)
        if last > instants[-1]:
            return Place(start, len(data), False)
        end = int(np.searchsorted(instants, last, side="right")) - 1
        seen = data.prices[max(end + 1 - _REMEMBERED_PRICES, 0) : end + 1]
        return Place(start, end, is_changed=not _move_alike(seen, self.last_prices[-len(seen) :], 1e-3))

    def _locate_by_prices(self, prices: FloatArray, expected_end: int) -> Place:
        span = self.last - self.first
        if len(ends := _find(prices, self.last_prices) + _REMEMBERED_PRICES - 1):
            end = int(ends[np.abs(ends - expected_end).argmin()])
            return Place(end - span if self.is_cut else 0, end, is_changed=False)
        if len(starts := _find(prices, self.first_prices)) and starts[0] + span >= len(prices):
            return Place(int(starts[0]) if self.is_cut else 0, len(prices), is_changed=False)
        return Place(0, None, is_changed=True)


def _find(prices: FloatArray, pattern: FloatArray) -> IntArray:
    """The positions at which `pattern` begins."""
    if len(prices) < len(pattern):
        return np.empty(0, np.int64)
    return np.flatnonzero(_move_alike(sliding_window_view(prices, len(pattern)), pattern, 1e-9))


def _move_alike(windows: FloatArray, prices: FloatArray, tolerance: float) -> Mask:
    """Up to a common factor, since vendors rescale a whole history after a dividend or a split."""
    with np.errstate(all="ignore"):
        return np.asarray((np.abs(windows / windows[..., -1:] * (prices[-1] / prices) - 1) <= tolerance).all(axis=-1))
