"""Sets what was forecast beside what came, by the prices that are stored today."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from app.series import quality, rounding
from app.series.data import TIMES, SeriesData
from app.track_record.figures import Figures, unpack_figures
from app.track_record.store import Entry
from solver.arrays import FloatArray, IntArray
from solver.features.indicators import ema
from solver.training.intervals import REPORTED_LEVELS, coverage

# Of two prices, then and now, and to spare for those that a series of restatements has left.
_ROUNDINGS = 8


@dataclass(frozen=True)
class Outcomes:
    entries: list[Entry]
    figures: Figures
    prices: FloatArray  # without the suspected bad ones
    rows: IntArray  # where each entry's origin lies among them
    factors: FloatArray  # by which the prices have been restated since each entry; NaN if its origin is gone

    @classmethod
    def of(cls, entries: Sequence[Entry], data: SeriesData, skipped: int = 0) -> Self:
        """`data` is the series without its first `skipped` rows. Entries after its end were of rows since deleted."""
        keys = (
            np.arange(skipped, skipped + len(data))
            if data.dates is None
            else data.instants.astype(TIMES).view(np.int64)
        )
        is_dated, last = data.dates is not None, int(keys[-1])
        kept = [each for each in entries if each.figures and each.origin <= last and bool(each.date) == is_dated]
        figures = unpack_figures([each.figures for each in kept if each.figures])
        bad = quality.bad_rows(data.prices) if kept else np.empty(0, np.int64)
        keys, prices = np.delete(keys, bad), np.delete(data.prices, bad)
        origins = np.array([each.origin for each in kept], np.int64)
        rows = keys.searchsorted(origins)
        return cls(
            kept, figures, prices, rows, np.where(keys[rows] == origins, _factors(figures, prices, rows), np.nan)
        )

    @cached_property
    def scales(self) -> FloatArray:
        """What brings each entry's prices to today's scale."""
        return np.where(np.isnan(self.factors), 1.0, self.factors)

    def closes(self, *, at_horizon: bool) -> FloatArray:
        """The close that followed each origin, or the one a horizon later. NaN until it is known."""
        return self._later(self.prices, self.figures["horizon"].astype(np.int64) if at_horizon else 1)

    @cached_property
    def actual(self) -> FloatArray:
        """The RDP that came, measured from the smoothed price that the forecast was measured from."""
        came = np.full(len(self.entries), np.nan)
        for smoothing in np.unique(self.figures["smoothing"]):
            later = self._later(ema(self.prices, int(smoothing)), self.figures["horizon"].astype(np.int64))
            came = np.where(self.figures["smoothing"] == smoothing, later, came)
        rdp: FloatArray = 100 * (came / (self.scales * self.figures["smoothed_price"]) - 1)
        return rdp

    def next_close_coverage(self) -> tuple[int, dict[str, float | None]]:
        """How many of the next closes are known, and the share of them inside the range of each reported level."""
        came, bounds = (
            self.closes(at_horizon=False) / self.scales,
            self.figures["close_bounds"][:, 0, : len(REPORTED_LEVELS)],
        )
        known = ~np.isnan(came + bounds[:, 0, 0])
        return int(known.sum()), coverage(came[known], bounds[known])

    def _later(self, values: FloatArray, steps: IntArray | int) -> FloatArray:
        is_known = ~np.isnan(self.factors) & (self.rows + steps < len(values))
        return np.where(is_known, values[np.minimum(self.rows + steps, len(values) - 1)], np.nan)


def _factors(figures: Figures, prices: FloatArray, rows: IntArray) -> FloatArray:
    """The history was restated if the origin's price and the one before have changed alike, but for rounding.

    If only one of them has, it was corrected. If both have, and not alike, these are other prices.
    """
    with np.errstate(all="ignore"):
        own = np.log(prices[rows] / figures["last_price"])
        before = np.where(rows > 0, np.log(prices[rows - 1] / figures["price_before"]), own)
    if not (own.any() or before.any()):
        return np.ones(len(rows))
    errors = np.maximum(rounding.relative_error(figures["last_price"]), rounding.relative_error(prices[rows]))
    is_restated = (before != 0) & (np.abs(own - before) <= _ROUNDINGS * errors)
    is_corrected = np.minimum(np.abs(own), np.abs(before)) < 1e-3
    return np.where(is_restated, np.exp(own), np.where(is_corrected, 1.0, np.nan))
