"""How the learners' forecasts of the components become one forecast. All of it is fitted on out-of-fold forecasts."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from solver.arrays import FloatArray
from solver.ensemble.choices import Recombination
from solver.evaluation.significance import variance_of_mean

_BLOCKS = 5
# Keeps the regression defined when components are zero or alike. Targets have about unit variance.
_RIDGE = 1.0


@dataclass(frozen=True)
class Record:
    """Out-of-fold forecasts of consecutive origins, beside what came true."""

    forecasts: FloatArray  # (origins, components, learners)
    targets: FloatArray  # (origins, components)
    total: FloatArray  # (origins,)

    def head(self, count: int) -> "Record":
        return Record(self.forecasts[:count], self.targets[:count], self.total[:count])


@dataclass(frozen=True)
class Stack:
    weights: FloatArray  # (components, learners): each row is non-negative and sums to 1
    coefficients: FloatArray  # (components,): all 1 for the plain sum
    no_change_weight: float = 0.0

    def combine(self, forecasts: FloatArray) -> FloatArray:
        """(origins, components, learners) to (origins,). No-change forecasts zero in these units."""
        components = (forecasts * self.weights).sum(axis=2)
        total: FloatArray = (1 - self.no_change_weight) * (components * self.coefficients).sum(axis=1)
        return total


def convex_weights(forecasts: FloatArray, targets: FloatArray) -> FloatArray:
    """The w ≥ 0 with Σw = 1 that minimises |forecasts · w − targets|².

    With errors E, the non-negative minimiser of |Ew|² + (Σw − 1)² is a multiple of the constrained one.

    Args:
        forecasts: (origins, learners).
        targets: (origins,).

    Returns:
        (learners,).
    """
    from scipy.optimize import nnls

    errors = forecasts - targets[:, None]
    system = np.vstack([errors / (np.linalg.norm(errors) or 1.0), np.ones(errors.shape[1])])
    weights: FloatArray = nnls(system, np.append(np.zeros(len(errors)), 1.0))[0]
    return weights / float(weights.sum())


def fit_stack(record: Record, recombine: Recombination) -> Stack:
    """Cai's stack: `convex_weights` for each component, and then the components put together.

    Args:
        record: Out-of-fold forecasts and their outcomes.
        recombine: "sum", or "regression" for a ridge regression of the total on the components' forecasts.
    """
    by_component = zip(record.forecasts.swapaxes(0, 1), record.targets.T, strict=True)
    weights = np.array([convex_weights(*component) for component in by_component])
    if recombine == "sum":
        return Stack(weights, np.ones(len(weights)))
    components = (record.forecasts * weights).sum(axis=2)
    gram = components.T @ components + _RIDGE * np.eye(len(weights))
    return Stack(weights, np.linalg.solve(gram, components.T @ record.total).astype(np.float64))


def fit_weighed_stack(record: Record, recombine: Recombination, horizon: int) -> Stack:
    """`fit_stack`, itself stacked against no-change. `horizon` is the rows by which the outcomes overlap."""
    return replace(fit_stack(record, recombine), no_change_weight=1 - _earned_weight(record, recombine, horizon))


def _earned_weight(record: Record, recombine: Recombination, horizon: int) -> float:
    """Judged by forward forecasts of the total: each block's come from a stack fitted on the blocks before it.

    On the rows that fitted it a stack flatters itself, and a regression would always win outright.
    """
    if len(record.total) < horizon + _BLOCKS:
        return 0.0
    edges = np.linspace(horizon, len(record.total), _BLOCKS + 1).astype(int)[1:]
    blocks = (
        fit_stack(record.head(start - horizon), recombine).combine(record.forecasts[start:stop])
        for start, stop in pairwise(edges)
    )
    totals, outcomes = np.concatenate(list(blocks)), record.total[edges[0] :]
    _, best_weight = convex_weights(np.column_stack([np.zeros_like(totals), totals]), outcomes)
    return float(best_weight) * _credence(totals * outcomes, horizon)


def _credence(agreements: FloatArray, horizon: int) -> float:
    """t² / (1 + t²), for the t-statistic of their mean: a weight that luck could explain is kept only in part."""
    signal = float(agreements.mean()) ** 2
    return signal / (signal + variance_of_mean(agreements, horizon)) if signal > 0 else 0.0
