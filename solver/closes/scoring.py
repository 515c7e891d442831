"""The score of a forecast of the closes, and the rival that it is judged against."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.closes.distribution import Closes
from solver.closes.history import History
from solver.closes.model import ClosesModel
from solver.problems import SolverError
from solver.volatility.garch import GaussianGarch

PROBABILITIES = np.array([0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99])
_MEMORY = 2500


def quantile_losses(outcomes: FloatArray, quantiles: FloatArray) -> FloatArray:
    """The mean pinball loss of each row of `quantiles`, (n, probabilities), on its outcome."""
    errors = outcomes[:, None] - quantiles
    losses: FloatArray = np.maximum(PROBABILITIES * errors, (PROBABILITIES - 1) * errors).mean(axis=1)
    return losses


def model_quantiles(
    model: ClosesModel, history: History, origins: IntArray, drifts: FloatArray, steps: Sequence[int]
) -> FloatArray:
    """(steps, origins, probabilities), given the model's opinion at each origin."""
    tables, stills = model.tabulate(history, origins, drifts, max(steps))
    return np.array([Closes(tables[:, k - 1].copy(), stills[:, k - 1]).quantiles(PROBABILITIES) for k in steps])


def filtered_quantiles(
    log_prices: FloatArray, scales: FloatArray, known: int, origins: IntArray, step: int
) -> FloatArray:
    """Filtered historical simulation: past changes over their forecast scales, times the scale at each origin.

    `scales` is by row, and the first `known` prices give the shape. Returns (origins, probabilities).
    """
    past = np.arange(max(known - _MEMORY, min(60, known // 4)), known - step)
    if not len(past):
        return np.full((len(origins), len(PROBABILITIES)), np.nan)
    shape = np.quantile((log_prices[past + step] - log_prices[past]) / scales[past], PROBABILITIES)
    quantiles: FloatArray = scales[origins, None] * shape
    return quantiles


def garch_quantiles(log_prices: FloatArray, origins: IntArray, steps: Sequence[int]) -> FloatArray:
    """The rival, fitted at the first of `origins`: (steps, origins, probabilities). NaN if it cannot be fitted."""
    known, returns = origins[0] + 1, 100 * np.diff(log_prices, prepend=log_prices[0])
    try:
        garch = GaussianGarch.fit(returns[1:known][-_MEMORY:])
    except SolverError:
        return np.full((len(steps), len(origins), len(PROBABILITIES)), np.nan)
    scales = {step: garch.forecast(returns, range(origins[-1] + 1), step) for step in steps}
    return np.array([filtered_quantiles(log_prices, scales[step], known, origins, step) for step in steps])
