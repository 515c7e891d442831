"""The kernel-weighted empirical distribution of the response at one state (Lu, eq. 5.22)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import FloatArray


@dataclass(frozen=True)
class ConditionalDistribution:
    """The responses in a window, each with its share of the window's weight."""

    values: FloatArray
    masses: FloatArray

    def cdf(self, value: float) -> float:
        return self.probability(-np.inf, value)

    def probability(self, low: float, high: float) -> float:
        """That the response lies from `low` to `high`, both included (eq. 5.23)."""
        return min(float(self.masses[(low <= self.values) & (self.values <= high)].sum()), 1.0)

    def quantiles(self, probabilities: ArrayLike) -> FloatArray:
        """The least values at which `cdf` reaches the probabilities."""
        levels = np.asarray(probabilities, dtype=np.float64)
        return np.quantile(self.values, levels, weights=self.masses, method="inverted_cdf")

    def scenarios(self, count: int, seed: int = 0) -> FloatArray:
        return np.random.default_rng(seed).choice(self.values, count, p=self.masses)
