"""Local ARCH(p): volatility as a smooth function of the sizes of the last p residuals (Lu, section 5)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from solver.arrays import FloatArray
from solver.local.embedding import Embedding
from solver.local.sample import LocalSample, as_rows
from solver.local.window import Window
from solver.problems import SolverError
from solver.state import State
from solver.volatility.halts import without_halts
from solver.volatility.methods import Volatility
from solver.volatility.weighted_criterion import local_scales

ROWS_PER_COEFFICIENT = 25
_INTERVAL_ORDER = 10
_INTERVAL_ROWS = 2000


def local_arch(lags: ArrayLike, sizes: ArrayLike, window: Window, queries: ArrayLike) -> FloatArray:
    """At each query, the (a, b) of σ = a + bᵀ(lags − query) by the weighted criterion: (queries, 1 + p).

    `sizes` are absolute residuals, and each row of `lags` holds the p sizes before one of them. The volatility is
    `a`; on Gaussian data it is 25% above the standard deviation, by design. A query beyond the range of `lags` is
    taken at its edge. Raises SolverError unless every fit converged.
    """
    table = as_rows(lags)
    sample = LocalSample(table, sizes, window, terms=table.shape[1] + 1)
    if sample.targets.min() < 0:
        raise SolverError("invalid_sample", "Local ARCH takes the sizes of residuals, which cannot be negative.")
    points = sample.scaled(sample.held_in_range(queries))
    coefficients, converged = local_scales(sample.columns, sample.targets, points, sample.rule)
    if not converged.all():
        raise SolverError(
            "local_arch_failed",
            f"Local ARCH did not converge at {np.sum(converged == 0)} of {len(points)} points: "
            "its windows hold too few moves. Widen them or lower the order.",
        )
    coefficients[:, 1:] = sample.unscaled_slopes(coefficients[:, 1:])
    return coefficients


@dataclass(frozen=True)
class LocalArch(Volatility):
    """Local ARCH for intervals: the size of the moves over the whole horizon is fitted directly on the last p.

    `sizes` are the absolute returns that it learns from. Each window takes them all, the nearer with more weight:
    at the orders that forecast well, narrower ones fit noise.
    """

    sizes: FloatArray
    order: int

    @classmethod
    def fit(cls, returns: FloatArray) -> Self:
        sizes = np.abs(returns[without_halts(returns)][-_INTERVAL_ROWS:])
        order = min(_INTERVAL_ORDER, int(np.count_nonzero(sizes)) // ROWS_PER_COEFFICIENT - 1)
        if order < 1:
            raise SolverError("local_arch_failed", f"Local ARCH needs at least {2 * ROWS_PER_COEFFICIENT} moves.")
        return cls(sizes, order)

    def forecast(self, returns: FloatArray, origins: range, horizon: int) -> FloatArray:
        embedding = Embedding(self.order)
        # A horizon that would use up a short sample is forecast as a shorter one.
        ahead = min(horizon, len(self.sizes) // 4)
        realised = np.sqrt(sliding_window_view(self.sizes[self.order :] ** 2, ahead).mean(axis=1))
        lags = embedding.states(self.sizes, range(embedding.reach, len(self.sizes) - ahead))
        # Before the series began, the usual size stands in.
        recent = np.concatenate([np.full(embedding.reach, self.sizes.mean()), np.abs(returns[: origins.stop])])
        queries = embedding.states(recent, range(embedding.reach, len(recent)))[origins.start :: origins.step]
        return local_arch(lags, realised, Window(neighbours=len(lags)), queries)[:, 0].copy()

    def state(self) -> State:
        return {"sizes": self.sizes, "order": self.order}

    @classmethod
    def from_state(cls, state: State) -> Self:
        return cls(**state)
