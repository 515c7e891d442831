"""GARCH(1,1): a fit that no single day can rule, the textbook fit beside it, and their forecasts."""

import math
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np

from solver.arrays import FloatArray
from solver.compiling.jit import compiled
from solver.features.dataset import rows
from solver.problems import SolverError
from solver.state import State
from solver.volatility.garch_likelihood import maximise_likelihood
from solver.volatility.halts import without_halts
from solver.volatility.methods import Volatility

_LEAST_MOVES = 50
_LEAST_VARIANCE_SHARE = 1e-4
# The fit counts a move as no more than so many times the usual size of those before it.
_LARGEST_MOVE = 5.0
_USUAL_DECAY = 0.97


@dataclass(frozen=True)
class Garch(Volatility):
    """variance[t + 1] = omega + alpha * (return[t] - mean)^2 + beta * variance[t], in the units of the returns."""

    mean: float
    omega: float
    alpha: float
    beta: float
    sample_variance: float

    @classmethod
    def fit(cls, returns: FloatArray, start: "Garch | None" = None) -> Self:
        """By Gaussian quasi-likelihood (Bollerslev 1986), with alpha + beta <= 1 and beta <= 0.99.

        `returns` has shape (n,). `start`, a fit on much the same rows, shortens the search. It fails only for want of
        moves, never in the search.
        """
        has_moves = np.count_nonzero(returns) >= _LEAST_MOVES
        if not has_moves or (unit := float((evidence := cls._evidence(returns)).std())) < 1e-9:
            raise SolverError("garch_failed", f"GARCH needs at least {_LEAST_MOVES} moves of varying size.")
        point = maximise_likelihood(evidence / unit, start._point(unit) if start else None)
        mean, level, response, beta = point.tolist()
        return cls(mean * unit, (1 - beta) * level * unit**2, (1 - beta) * response, beta, unit**2)

    def refit(self, returns: FloatArray) -> Self:
        return self.fit(returns, self)

    @staticmethod
    def _evidence(returns: FloatArray) -> FloatArray:
        """Without halts, and with wild moves cut back: either would outweigh years of ordinary days."""
        first_sizes = np.abs(returns[returns != 0][:_LEAST_MOVES])
        return _cut_back(returns[without_halts(returns)], float(2 * np.median(first_sizes)) ** 2)

    def _point(self, unit: float) -> FloatArray:
        rest = 1 - self.beta
        return np.array([self.mean / unit, self.omega / rest / unit**2, self.alpha / rest, self.beta])

    def forecast(self, returns: FloatArray, origins: range, horizon: int) -> FloatArray:
        residuals = returns[: origins.stop] - self.mean
        next_variance = _filter(residuals, self.omega, self.alpha, self.beta, self.sample_variance)[rows(origins)]
        # The variance k rows further on is carry * next_variance + level; these are their means over the horizon.
        persistence = min(self.alpha + self.beta, 1.0)
        carry = sum(persistence**k for k in range(horizon)) / horizon
        level = self.omega * sum((horizon - 1 - k) * persistence**k for k in range(horizon)) / horizon
        return np.sqrt(np.maximum(carry * next_variance + level, _LEAST_VARIANCE_SHARE * self.sample_variance))

    def state(self) -> State:
        return asdict(self)

    @classmethod
    def from_state(cls, state: State) -> Self:
        return cls(**state)


class GaussianGarch(Garch):
    """The textbook fit, on the returns as they are: the plain rival, and the one that papers report."""

    @staticmethod
    def _evidence(returns: FloatArray) -> FloatArray:
        return returns


@compiled
def _cut_back(returns: FloatArray, usual_square: float) -> FloatArray:
    """The usual size follows the moves as cut: a lasting storm is let in within days, a lone spike never."""
    cut = np.empty_like(returns)
    for t in range(len(returns)):
        limit = _LARGEST_MOVE * math.sqrt(usual_square)
        cut[t] = min(max(returns[t], -limit), limit)
        if cut[t] != 0:
            usual_square = _USUAL_DECAY * usual_square + (1 - _USUAL_DECAY) * cut[t] * cut[t]
    return cut


@compiled
def _filter(residuals: FloatArray, omega: float, alpha: float, beta: float, variance: float) -> FloatArray:
    next_variances = np.empty_like(residuals)
    for t in range(len(residuals)):
        variance = omega + alpha * residuals[t] ** 2 + beta * variance
        next_variances[t] = variance
    return next_variances
