"""What markets have in common: a scale and a shape for each of a few steps, fitted once over many series.

`python -m benchmarks.accuracy.closes_prior` prints the constants; docs/accuracy.md says what they were fitted on.
"""

import math
from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray
from solver.closes.distribution import SCORES
from solver.closes.inputs import BAR_SHARE, LEVELS, TRENDS, Inputs
from solver.compiling.jit import compiled

STEPS = np.array([1, 5, 20, 60, 250])
"""The steps that have a scale and a shape of their own. The others lie between them."""

# fmt: off
_WEIGHTS = np.array(
    [[[0.000, 0.165, 0.361, 0.449, 0.182, 0.000, 0.000, 0.000, 0.000, 0.000],
      [0.024, 0.060, 0.194, 0.587, 0.270, 0.000, 0.000, 0.000, 0.000, 0.000],
      [0.000, 0.070, 0.000, 0.665, 0.402, 0.000, 0.000, 0.000, 0.000, 0.000],
      [0.015, 0.002, 0.000, 0.661, 0.542, 0.000, 0.000, 0.000, 0.000, 0.000],
      [0.000, 0.000, 0.131, 0.420, 0.740, 0.000, 0.000, 0.000, 0.000, 0.000]],

     [[0.000, 0.000, 0.000, 0.102, 0.031, 0.259, 0.433, 0.167, 0.147, 0.095],
      [0.002, 0.000, 0.004, 0.172, 0.149, 0.136, 0.177, 0.158, 0.252, 0.173],
      [0.000, 0.000, 0.002, 0.329, 0.200, 0.008, 0.121, 0.055, 0.236, 0.295],
      [0.000, 0.000, 0.286, 0.108, 0.424, 0.000, 0.000, 0.000, 0.000, 0.487],
      [0.000, 0.000, 0.213, 0.000, 0.979, 0.000, 0.152, 0.000, 0.000, 0.000]]]
)
_TILTS = np.array(
    [[[ 0.000,  0.052,  0.060, -0.104, -0.017,  0.014],
      [-0.006,  0.052,  0.084, -0.066, -0.054,  0.033],
      [ 0.022,  0.038,  0.091, -0.045, -0.007, -0.007],
      [ 0.029,  0.019,  0.069, -0.009,  0.033, -0.036],
      [ 0.016,  0.026,  0.054, -0.003, -0.004, -0.015]],

     [[-0.010,  0.023,  0.056, -0.113,  0.026, -0.023],
      [-0.007, -0.037,  0.096, -0.067, -0.058, -0.014],
      [ 0.003, -0.015,  0.060, -0.052, -0.034, -0.042],
      [ 0.005, -0.002,  0.022, -0.024, -0.039, -0.071],
      [ 0.009,  0.005,  0.014, -0.011, -0.021,  0.002]]]
)
_TAILS = np.array([0.504, 0.414, 0.436, 0.575, 0.484])
_SKEWS = np.array([-0.147, -0.319, -0.429, -0.302, -0.510])
# fmt: on


@dataclass(frozen=True)
class Prior:
    """scale = (weights · levels) * exp(tilts · (|trends|, trends)): the standard deviation per row, over each step.

    The first axis holds a set for closes alone and a set for bars. A series lies between them by its share of bars.
    """

    weights: FloatArray  # (2, steps, levels)
    tilts: FloatArray  # (2, steps, 2 * trends)

    @classmethod
    def of(cls, leverage: float) -> "Prior":
        """For a series with this `Inputs.leverage`, on which the effect of a trend's direction depends."""
        return cls(_WEIGHTS, _TILTS * np.repeat([1.0, leverage], TRENDS))

    def log_scales(self, inputs: Inputs) -> FloatArray:
        """(origins, steps)."""
        return _log_scales(self.weights, self.tilts, inputs.table)


@compiled
def _log_scales(weights: FloatArray, tilts: FloatArray, table: FloatArray) -> FloatArray:
    logs = np.empty((len(table), weights.shape[1]))
    for row in range(len(table)):
        for k in range(weights.shape[1]):
            logs[row, k] = 0.0
            for with_bars in range(2):
                share = table[row, BAR_SHARE] if with_bars else 1 - table[row, BAR_SHARE]
                level = tilt = 0.0
                for j in range(LEVELS):
                    level += weights[with_bars, k, j] * table[row, j]
                for j in range(TRENDS):
                    trend = table[row, LEVELS + j]
                    tilt += tilts[with_bars, k, j] * abs(trend) + tilts[with_bars, k, TRENDS + j] * trend
                logs[row, k] += share * (math.log(level) + tilt)
    return logs


def pooled_shapes(leverage: float) -> FloatArray:
    """The quantiles of a log change over its standard deviation, (steps, scores)."""
    return johnson_quantiles(SCORES, _TAILS[:, None], leverage * _SKEWS[:, None])


def johnson_quantiles(scores: FloatArray, tail: FloatArray, skew: FloatArray) -> FloatArray:
    """sinh(tail * score + skew), Johnson's unbounded distribution, brought to mean 0 and variance 1."""
    growth = np.exp(tail**2)
    deviation = np.sqrt((growth - 1) * (growth * np.cosh(2 * skew) + 1) / 2)
    quantiles: FloatArray = (np.sinh(tail * scores + skew) - np.sqrt(growth) * np.sinh(skew)) / deviation
    return quantiles
