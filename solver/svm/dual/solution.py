"""A solution of the dual problem, and how it becomes the start for other bounds."""

from dataclasses import dataclass, field

import numpy as np

from solver.arrays import FloatArray
from solver.svm.dual.variables import NEGLIGIBLE


@dataclass(frozen=True)
class Trace:
    """What a solve leaves for its problem to reuse. The `residuals`, y − Kβ, are right to about `residual_error`."""

    bounds: FloatArray
    tol: float
    residuals: FloatArray
    intercept: float  # the one that goes with these residuals
    residual_error: float


@dataclass(frozen=True)
class Solution:
    """`beta` has one entry for each row of the problem; a row at its bound has exactly ± that bound."""

    beta: FloatArray
    intercept: float
    iterations: int
    converged: bool
    trace: Trace = field(repr=False)


def carry_over(start: Solution, bounds: FloatArray) -> tuple[FloatArray, float]:
    """A feasible β near the optimum for `bounds`, and the factor by which most of it differs from `start.beta`."""
    support = np.flatnonzero(start.beta != 0)
    old, old_bounds, new_bounds = start.beta[support], start.trace.bounds[support], bounds[support]
    beta, factor = np.zeros(len(bounds)), 1.0
    if 2 * np.count_nonzero(np.abs(old) == old_bounds) > len(support) and max(old_bounds.max(), bounds.max()) < np.inf:
        # On noisy data the same rows stay at their bounds whatever those are. On clean data β ignores the bounds.
        beta[support] = old / old_bounds * new_bounds
        factor = float(np.partition(new_bounds / old_bounds, len(support) // 2)[len(support) // 2])
    else:
        beta[support] = np.clip(old, -new_bounds, new_bounds)
    _balance(beta, start.trace.residuals - start.trace.intercept)
    return beta, factor


def _balance(beta: FloatArray, errors: FloatArray) -> None:
    """Restore Σ β = 0 by releasing the rows on the heavier side that were fitted best."""
    excess = beta.sum()
    if abs(excess) <= (negligible := NEGLIGIBLE * np.abs(beta).sum()):
        return
    heavy = np.flatnonzero(np.sign(beta) == np.sign(excess))
    heavy = heavy[np.argsort(np.abs(errors[heavy]), kind="stable")]
    sizes = np.abs(beta[heavy])
    left = np.cumsum(sizes) - abs(excess)
    beta[heavy] = np.sign(excess) * np.where(left <= negligible, 0, np.where(left >= sizes - negligible, sizes, left))
