"""What the scale is forecast from."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray
from solver.closes.history import History
from solver.compiling.jit import compiled

_DECAYS = np.array([0.3, 0.75, 0.93, 0.98, 0.995])


def row_sizes(history: History) -> FloatArray:
    moves = np.diff(np.log(history.prices), prepend=np.log(history.prices[0]))
    with np.errstate(all="ignore"):
        ranges = np.log(history.bars.get("high", np.nan) / history.bars.get("low", history.prices))
        return np.where((ranges > 0) & (ranges < 1), np.sqrt(0.3 * ranges**2 + 0.3 * moves**2), 1.25 * np.abs(moves))


@dataclass(frozen=True)
class Inputs:
    sizes: FloatArray
    table: FloatArray
    log_level: FloatArray

    @classmethod
    def of(cls, history: History, factors: FloatArray) -> "Inputs":
        sizes = row_sizes(history) / factors
        logs = np.log(_averages(sizes))
        level = logs[:, 2:].mean(axis=1)
        return cls(sizes, logs - level[:, None], level)


@compiled
def _averages(sizes: FloatArray) -> FloatArray:
    averages = np.empty((len(sizes), len(_DECAYS)))
    for k in range(len(_DECAYS)):
        total, mass = 1e-18, 1e-10
        for t in range(len(sizes)):
            if sizes[t] > 0:
                total, mass = _DECAYS[k] * total + sizes[t], _DECAYS[k] * mass + 1
            averages[t, k] = total / mass
    return averages
