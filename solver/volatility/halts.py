"""Stretches in which a price stands still. They say nothing of the size of its moves, and pull a fitted σ to zero."""

import numpy as np
from numpy.typing import NDArray

from solver.arrays import FloatArray

HALT_ROWS = 5


def without_halts(returns: FloatArray) -> NDArray[np.bool_]:
    """False for the rows in a run of `HALT_ROWS` or more zero returns."""
    still = returns == 0
    runs = np.cumsum(~still)
    kept: NDArray[np.bool_] = ~still | (np.bincount(runs, weights=still)[runs] < HALT_ROWS)
    return kept
