"""Standing still as an outcome of its own: the smoothed price then ends on the no-change forecast."""

import numpy as np
from numpy.typing import NDArray

from solver.arrays import FloatArray
from solver.closes.ties import still_shares
from solver.evaluation.distribution import SAME_RDP
from solver.features.dataset import Dataset


def ties(actual: FloatArray, no_change: FloatArray) -> NDArray[np.bool_]:
    return np.abs(actual - no_change) <= SAME_RDP


def tie_chances(data: Dataset, origins: range) -> FloatArray:
    """At each origin, from the recent rows, as for the closes."""
    horizon, levels = data.task.horizon, data.prices
    if np.count_nonzero(data.returns) == len(data) - 1:
        return np.zeros(len(origins))
    if data.task.smoothing > 1:
        # An average remembers a move that was taken back, so only a price that never moved is level with itself.
        levels = np.cumsum(data.returns != 0, dtype=np.float64)
    return still_shares(levels, np.arange(origins.start, origins.stop, origins.step), horizon)[:, -1]
