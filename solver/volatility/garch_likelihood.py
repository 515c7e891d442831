"""The Gaussian quasi-likelihood of GARCH(1,1), and its maximum by Fisher scoring. Returns have about unit variance.

A point is (mean, level, response, beta), for

    variance[t + 1] = beta * variance[t] + (1 - beta) * (level + response * (return[t] - mean)^2).

In these terms the constraints, alpha + beta <= 1 among them, are a box. The search only goes downhill and never leaves
the box, so wherever it stops is a sound model: there is no verdict on convergence for rounding to tip.
"""

import math

import numpy as np

from solver.arrays import FloatArray
from solver.compiling.jit import compiled

# A forecast reads a bounded window, so the filter must forget where it started: hence the bound on beta.
_LOW, _HIGH = np.array([-np.inf, 1e-6, 0.0, 0.0]), np.array([np.inf, 100.0, 1.0, 0.99])
_FIRST_GUESSES = ((0.9, 0.9), (0.7, 0.97), (0.5, 0.8), (0.2, 0.3))  # response and beta
_BACKCAST_WEIGHTS = 0.94 ** np.arange(75)
_MAX_STEPS = 100
_MAX_HALVINGS = 20
_TOLERANCE = 1e-7  # of the log-likelihood
_RIDGE = 1e-6 * np.eye(4)  # Without a response, beta has no effect, and the information is singular.


def maximise_likelihood(returns: FloatArray, start: FloatArray | None = None) -> FloatArray:
    """The best point for `returns`, of shape (n,), searched from the likeliest of `start` and a few usual ones."""
    mean, weights = float(returns.mean()), _BACKCAST_WEIGHTS[: len(returns)]
    backcast = float(weights @ (returns[: len(weights)] - mean) ** 2 / weights.sum())

    def evaluate(point: FloatArray) -> tuple[float, FloatArray, FloatArray, FloatArray]:
        point, gradient, information = np.minimum(np.maximum(point, _LOW), _HIGH), np.zeros(4), np.zeros((4, 4))
        return negative_log_likelihood(returns, backcast, point, gradient, information), point, gradient, information

    guesses = [np.array([mean, 1 - response, response, beta]) for response, beta in _FIRST_GUESSES]
    tried = map(evaluate, guesses if start is None else [start, *guesses])
    loss, point, gradient, information = min(tried, key=lambda each: each[0])
    for _ in range(_MAX_STEPS):
        step = _scoring_step(point, gradient, information)
        if -(gradient @ step) < _TOLERANCE:
            break
        trials = (evaluate(point + step / 2**halvings) for halvings in range(_MAX_HALVINGS))
        if not (lower := next((trial for trial in trials if trial[0] < loss), None)):
            break
        loss, point, gradient, information = lower
    return point


def _scoring_step(point: FloatArray, gradient: FloatArray, information: FloatArray) -> FloatArray:
    """Along the coordinates that are free: one on a bound is held if the slope or the step leads out of the box."""
    at_low, at_high = point <= _LOW, point >= _HIGH
    free = ~(at_low & (gradient > 0) | at_high & (gradient < 0))
    while True:
        step = np.asarray(np.linalg.solve(information * np.outer(free, free) + _RIDGE, -gradient * free), float)
        if not (leaving := at_low & (step < 0) | at_high & (step > 0)).any():
            return step
        free &= ~leaving


@compiled
def negative_log_likelihood(
    returns: FloatArray, backcast: float, point: FloatArray, gradient: FloatArray, information: FloatArray
) -> float:
    """½ Σ (log variance + residual² / variance), from `backcast` as the variance and squared residual before row 0.

    Its gradient and expected Hessian are added to `gradient`, of shape (4,), and `information`, of shape (4, 4).
    """
    mean, level, response, beta = point[0], point[1], point[2], point[3]
    variance = square = backcast
    loss = residual = by_mean = by_level = by_response = by_beta = 0.0
    for t in range(len(returns)):
        by_mean = beta * by_mean - 2 * (1 - beta) * response * residual
        by_level = beta * by_level + 1 - beta
        by_response = beta * by_response + (1 - beta) * square
        by_beta = beta * by_beta + variance - level - response * square
        variance = beta * variance + (1 - beta) * (level + response * square)
        residual = returns[t] - mean
        square, precision = residual * residual, 1 / variance
        loss += math.log(variance) + square * precision
        slopes = (by_mean * precision, by_level * precision, by_response * precision, by_beta * precision)
        for i in range(4):
            gradient[i] += 0.5 * (1 - square * precision) * slopes[i]
            for j in range(4):
                information[i, j] += 0.5 * slopes[i] * slopes[j]
        gradient[0] -= residual * precision
        information[0, 0] += precision
    return 0.5 * loss
