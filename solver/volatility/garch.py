"""GARCH(1,1): fitted by `arch`, and filtered here so that serving needs no training library."""

import warnings
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np

from solver.arrays import FloatArray
from solver.compiling.jit import compiled
from solver.features.dataset import rows
from solver.problems import SolverError
from solver.state import State
from solver.volatility.methods import Volatility

_LEAST_MOVES = 50
_LEAST_VARIANCE_SHARE = 1e-4
# A forecast reads a bounded window, so the filter must forget where it started.
_LARGEST_BETA = 0.99


@dataclass(frozen=True)
class Garch(Volatility):
    """variance[t + 1] = omega + alpha * (return[t] - mean)^2 + beta * variance[t], in the units of the returns."""

    mean: float
    omega: float
    alpha: float
    beta: float
    sample_variance: float

    @classmethod
    def fit(cls, returns: FloatArray) -> Self:
        from arch import arch_model

        if np.count_nonzero(returns) < _LEAST_MOVES or (deviation := float(returns.std())) < 1e-9:
            raise SolverError("garch_failed", f"GARCH needs at least {_LEAST_MOVES} moves of varying size.")
        # The optimiser is reliable near unit variance only. Its complaints are read from the flag below.
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            result = arch_model(returns / deviation, rescale=False).fit(disp="off", show_warning=False)
        mean, omega, alpha, beta = (float(value) for value in result.params)
        if result.convergence_flag or not np.isfinite(result.loglikelihood):
            raise SolverError("garch_failed", "The GARCH fit did not converge.")
        if beta > _LARGEST_BETA:
            # The same long-run level and response, reached a little sooner.
            faster = (1 - _LARGEST_BETA) / max(1 - beta, 1 / len(returns))
            omega, alpha, beta = omega * faster, min(alpha * faster, 1 - _LARGEST_BETA), _LARGEST_BETA
        return cls(mean * deviation, omega * deviation**2, alpha, beta, deviation**2)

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


@compiled
def _filter(residuals: FloatArray, omega: float, alpha: float, beta: float, variance: float) -> FloatArray:
    next_variances = np.empty_like(residuals)
    for t in range(len(residuals)):
        variance = omega + alpha * residuals[t] ** 2 + beta * variance
        next_variances[t] = variance
    return next_variances
