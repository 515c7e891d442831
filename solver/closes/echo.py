"""News that comes every quarter, such as earnings: a shock tends to recur after 63 trading days, and each year."""

import math

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.closes.inputs import Inputs
from solver.compiling.jit import vectorised

_QUARTER, _QUARTERS = 62.9, 12  # in rows; how many are remembered
_FADING = 0.9  # a quarter
_BLUR, _YEARLY_BLUR = 2.5, 1.0  # in rows: a date is kept more closely from year to year
_USUAL_STRENGTH, _DOUBT = 1.5, 1.0
_LARGEST_SQUARE = 25.0
_LEAST_VARIANCE = 0.5


def _weights_by_lag() -> FloatArray:
    quarters = np.arange(1, _QUARTERS + 1)[:, None]
    blurs = np.where(quarters % 4, _BLUR, _YEARLY_BLUR)
    distances = (np.arange(round(_QUARTER * _QUARTERS) + 4) - _QUARTER * quarters) / blurs
    bells = np.exp(-np.minimum(distances**2, 100) / 2) / (blurs * math.sqrt(2 * math.pi))
    weights: FloatArray = (_FADING**quarters * bells).sum(axis=0) / (_FADING**quarters).sum()
    return weights


_WEIGHTS = _weights_by_lag()[::-1].copy()  # the longest lag first


def echo_strength(inputs: Inputs) -> float:
    """The slope of a row's variance on its echo, drawn towards that of most shares. It is near 0 for most else."""
    rows = np.flatnonzero(inputs.sizes[1:])
    if not len(rows):
        return 0.0
    squares = np.minimum(inputs.surprises()[rows] ** 2, _LARGEST_SQUARE)
    echoes = _echoes(inputs.shocks, rows, 1, _WEIGHTS)[:, 0]
    slope = (echoes @ (squares / squares.mean() - 1) + _DOUBT * _USUAL_STRENGTH) / (echoes @ echoes + _DOUBT)
    return max(float(slope), 0.0)


def echo_factors(shocks: FloatArray, strength: float, origins: IntArray, steps: int) -> FloatArray:
    """On the standard deviation of each row ahead, (origins, steps), from `Inputs.shocks` up to each origin."""
    variances: FloatArray = np.maximum(1 + strength * _echoes(shocks, origins, steps, _WEIGHTS), _LEAST_VARIANCE)
    return np.sqrt(variances)


@vectorised
def _echoes(shocks: FloatArray, origins: IntArray, steps: int, weights: FloatArray) -> FloatArray:
    echoes = np.empty((len(origins), steps))
    for row in range(len(origins)):
        for step in range(1, steps + 1):
            first = origins[row] + step - len(weights) + 1
            known, theirs, total = shocks[max(first, 0) : origins[row] + 1], weights[max(-first, 0) :], 0.0
            for k in range(len(known)):
                total += known[k] * theirs[k]
            echoes[row, step - 1] = total
    return echoes
