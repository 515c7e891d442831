"""Columns brought to a common scale."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray

_OUTLIER_DEVIATIONS = 2
_HALF_RANGE = 0.9


@dataclass(frozen=True)
class Scaler:
    """Column by column: clip to `[low, high]`, subtract `centre`, divide by `spread`."""

    centre: FloatArray
    spread: FloatArray
    low: FloatArray
    high: FloatArray

    @classmethod
    def z_score(cls, table: FloatArray) -> "Scaler":
        table = np.asfortranarray(table)  # Sums down long columns are several times quicker so.
        unbounded = np.full(table.shape[1], np.inf)
        return cls(table.mean(axis=0), _nonzero(_deviation(table)), -unbounded, unbounded)

    @classmethod
    def clipped_range(cls, table: FloatArray, unclipped_columns: int = 0) -> "Scaler":
        """Clip at two standard deviations, then map the range onto [-0.9, 0.9]."""
        reach = _OUTLIER_DEVIATIONS * _deviation(table)
        reach[:unclipped_columns] = np.inf
        low, high = table.mean(axis=0) - reach, table.mean(axis=0) + reach
        least, most = np.maximum(table.min(axis=0), low), np.minimum(table.max(axis=0), high)
        return cls((least + most) / 2, _nonzero((most - least) / (2 * _HALF_RANGE)), low, high)

    def apply(self, table: FloatArray) -> FloatArray:
        scaled: FloatArray = (np.minimum(np.maximum(table, self.low), self.high) - self.centre) / self.spread
        return scaled

    def invert(self, scaled: FloatArray) -> FloatArray:
        return scaled * self.spread + self.centre


def _deviation(table: FloatArray) -> FloatArray:
    # Divided first, so that the squares of very large or very small prices stay in range.
    magnitude = _nonzero(np.abs(table).max(axis=0))
    deviation: FloatArray = magnitude * (table / magnitude).std(axis=0)
    return np.where(deviation > 1e-12 * magnitude, deviation, 0.0)


def _nonzero(spread: FloatArray) -> FloatArray:
    return np.where(spread > 0, spread, 1.0)
