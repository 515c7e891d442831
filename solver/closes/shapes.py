"""The distribution of a change over its scale: the pooled one, moved towards what a series has shown of its own."""

import numpy as np
from scipy.special import ndtr

from solver.arrays import FloatArray
from solver.closes.distribution import SCORES

PREMIUM = 0.03
"""The drift expected of a daily price, in standard deviations a row, for each unit of leverage."""
# How many independent outcomes of a series it takes to count as much as the pooled figure.
_WIDTH_DOUBT, _TAIL_DOUBT, _DRIFT_DOUBT = 60, 600, 5000
_OVERLAP = 1.5  # Overlapping sums tell half as much again as those that only touch.
_LEAST_BEYOND = 8  # outcomes beyond a quantile, for it to be read off
_MIDDLE = len(SCORES) // 2
_SHARES = 2 * ndtr(SCORES[_MIDDLE + 1 :]) - 1  # of the outcomes, between each pair of opposite scores
_CORE = slice(2, 8)  # the pairs from the 55% range to the 95% one


def own_drift(changes: FloatArray, expected: float) -> float:
    """The mean of one-row changes over their scales, drawn towards `expected`: a past drift seldom repeats."""
    return float(np.clip(changes, -5, 5).sum() + _DRIFT_DOUBT * expected) / (len(changes) + _DRIFT_DOUBT)


def own_shape(pooled: FloatArray, changes: FloatArray, step: int) -> FloatArray:
    """`pooled`, (scores,), stretched about its median to suit the scaled `changes` that began at successive rows.

    Both sides are stretched alike, since a series' own skew is mostly noise.
    """
    independent = len(changes) * min(_OVERLAP / step, 1.0)
    if len(changes) * (1 - _SHARES[_CORE][0]) < _LEAST_BEYOND:
        return pooled
    deviations = pooled - pooled[_MIDDLE]
    usable = _SHARES[len(changes) * (1 - _SHARES) >= _LEAST_BEYOND]
    sizes = np.sort(np.abs(changes - pooled[_MIDDLE]))[(usable * len(changes)).astype(int)]
    expected = (deviations[_MIDDLE + 1 :] - deviations[_MIDDLE - 1 :: -1])[: len(usable)] / 2
    stretches = np.log(np.maximum(sizes / expected, 1e-3))
    width = stretches[_CORE].mean()
    stretches = _shrunk(width, independent, _WIDTH_DOUBT) + _shrunk(stretches - width, independent, _TAIL_DOUBT)
    outwards = np.exp(np.interp(np.abs(SCORES), SCORES[_MIDDLE + 1 :][: len(usable)], stretches))
    shape: FloatArray = pooled[_MIDDLE] + np.sort(deviations * outwards)
    return shape


def _shrunk(logs: FloatArray, independent: float, doubt: float) -> FloatArray:
    """Towards 0, but less so the further beyond chance they lie: a pegged or ticking price is no ordinary one."""
    weight = independent * (1 + np.maximum(independent * logs**2 - 9, 0))
    shrunk: FloatArray = logs * weight / (weight + doubt)
    return shrunk
