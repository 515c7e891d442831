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
    [[[0.000, 0.170, 0.362, 0.445, 0.180, 0.000, 0.000, 0.000, 0.000, 0.000],
      [0.010, 0.117, 0.132, 0.605, 0.270, 0.000, 0.000, 0.000, 0.000, 0.000],
      [0.000, 0.077, 0.000, 0.654, 0.407, 0.000, 0.000, 0.000, 0.000, 0.000],
      [0.012, 0.008, 0.000, 0.662, 0.538, 0.000, 0.000, 0.000, 0.000, 0.000],
      [0.000, 0.003, 0.210, 0.411, 0.680, 0.000, 0.000, 0.000, 0.000, 0.000]],

     [[0.000, 0.000, 0.000, 0.100, 0.035, 0.262, 0.430, 0.163, 0.148, 0.096],
      [0.000, 0.001, 0.040, 0.167, 0.165, 0.125, 0.159, 0.153, 0.222, 0.181],
      [0.000, 0.000, 0.000, 0.381, 0.187, 0.000, 0.167, 0.005, 0.184, 0.322],
      [0.000, 0.029, 0.169, 0.104, 0.455, 0.000, 0.000, 0.061, 0.013, 0.474],
      [0.000, 0.000, 0.304, 0.000, 0.920, 0.000, 0.092, 0.000, 0.000, 0.061]]]
)
_TILTS = np.array(
    [[[ 0.000,  0.051,  0.060, -0.104, -0.016,  0.013],
      [-0.006,  0.050,  0.086, -0.063, -0.055,  0.031],
      [ 0.021,  0.039,  0.091, -0.047, -0.003, -0.008],
      [ 0.031,  0.019,  0.069, -0.009,  0.034, -0.037],
      [ 0.039,  0.034,  0.048, -0.002, -0.004, -0.010]],

     [[-0.011,  0.024,  0.056, -0.115,  0.028, -0.025],
      [ 0.001, -0.026,  0.085, -0.067, -0.057, -0.024],
      [-0.003, -0.012,  0.062, -0.058, -0.028, -0.046],
      [-0.002,  0.002,  0.023, -0.022, -0.043, -0.072],
      [ 0.010,  0.005,  0.013, -0.011, -0.022,  0.002]]]
)
_TAILS = np.array([0.504, 0.404, 0.429, 0.574, 0.555])
_SKEWS = np.array([-0.144, -0.321, -0.442, -0.301, -0.330])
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
    logs = np.zeros((len(table), weights.shape[1]))
    for row in range(len(table)):
        for with_bars in range(2):
            share = table[row, BAR_SHARE] if with_bars else 1 - table[row, BAR_SHARE]
            for k in range(weights.shape[1] if share > 0 else 0):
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
    """sinh(tail * score + skew), Johnson's (1949) unbounded distribution, brought to mean 0 and variance 1."""
    growth = np.exp(tail**2)
    deviation = np.sqrt((growth - 1) * (growth * np.cosh(2 * skew) + 1) / 2)
    quantiles: FloatArray = (np.sinh(tail * scores + skew) - np.sqrt(growth) * np.sinh(skew)) / deviation
    return quantiles
