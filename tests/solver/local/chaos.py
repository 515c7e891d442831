"""A series that is deterministic, but not linear."""

import numpy as np

from solver.arrays import FloatArray


def henon(count: int) -> FloatArray:
    values = np.zeros(count + 100)
    for t in range(2, len(values)):
        values[t] = 1 - 1.4 * values[t - 1] ** 2 + 0.3 * values[t - 2]
    return values[100:]
