"""The compiled fit of local ARCH (Lu, eq. 5.26).

At a query u, minimise Σ k_t (y_t/σ_t − 1)² over σ_t = a + bᵀ(x_t − u); the estimate is a.

The criterion is not convex, and a row with y_t = 0 does nothing to keep σ_t positive. So the search is Newton's,
downhill from the best constant, and σ is held above zero, at the window's rows and at the query, by a barrier:
below `FLOOR` times that constant, a point adds (floor/σ − 1)². Where no σ is that low, the criterion is untouched.
"""

import math

import numpy as np

from solver.arrays import FloatArray
from solver.compiling.jit import compiled, vectorised
from solver.local.least_squares import add_products, cholesky, fill_design, gather, ridged_cholesky, substitute
from solver.local.window import NEVER_CROWDED, Rule, weigh

FLOOR = 0.05
# Half a dozen steps are usual; leaving a saddle can take hundreds.
_MAX_STEPS = 5000
_MAX_HALVINGS = 40
# The search ends when a step promises less than this, for each unit of weight.
_TOLERANCE = 1e-11


@compiled
def local_scales(
    columns: FloatArray, sizes: FloatArray, queries: FloatArray, rule: Rule
) -> tuple[FloatArray, FloatArray]:
    """For each query, the coefficients (a, b), and 1 if the search converged, else 0."""
    capacity, terms = len(sizes) + 1, len(columns) + 1
    rows, weights, responses = np.empty(capacity, np.int64), np.empty(capacity), np.empty(capacity)
    design, coefficients, converged = (
        np.ones((terms, capacity)),
        np.zeros((len(queries), terms)),
        np.zeros(len(queries)),
    )
    for q in range(len(queries)):
        count, _ = weigh(columns, queries[q], rule, rows, weights[:-1], NEVER_CROWDED)
        fill_design(columns, rows[:count], queries[q], 1, design)
        gather(sizes, rows[:count], 0.0, responses)
        # The query joins as a row of no weight, which only the barrier sees.
        weights[count] = responses[count] = 0.0
        for j in range(1, terms):
            design[j, count] = 0.0
        converged[q] = _minimise(design, responses[: count + 1], weights[: count + 1], coefficients[q])
    return coefficients, converged


@vectorised
def _minimise(design: FloatArray, sizes: FloatArray, weights: FloatArray, coefficients: FloatArray) -> bool:
    total = first_moment = second_moment = 0.0
    for t in range(len(sizes)):
        total += weights[t]
        first_moment += weights[t] * sizes[t]
        second_moment += weights[t] * sizes[t] ** 2
    if not second_moment > 0:
        return False
    coefficients[0] = second_moment / first_moment
    floor = FLOOR * coefficients[0]
    scales, change = np.full(len(sizes), coefficients[0]), np.zeros(len(sizes))
    current = _criterion(sizes, weights, floor, scales, change, 0.0)
    for _ in range(_MAX_STEPS):
        step, promise = _newton_step(design, sizes, weights, floor, scales, change)
        if promise < _TOLERANCE * total:
            return True
        length, current = _backtrack(sizes, weights, floor, scales, change, current, promise)
        if length == 0:
            return False
        _add(coefficients, length, step)
        _add(scales, length, change)
    return False


@vectorised
def _newton_step(
    design: FloatArray, sizes: FloatArray, weights: FloatArray, floor: float, scales: FloatArray, change: FloatArray
) -> tuple[FloatArray, float]:
    """The step and the rate at which it lowers the criterion; `change` receives its effect on each σ_t."""
    terms = len(design)
    descent, curvature = np.empty(len(sizes)), np.empty(len(sizes))
    for t in range(len(sizes)):
        inverse = 1 / scales[t]
        ratio, excess = sizes[t] * inverse, floor * inverse if scales[t] < floor else 0.0
        descent[t] = 2 * inverse * (weights[t] * ratio * (ratio - 1) + excess * (excess - 1))
        curvature[t] = 2 * inverse**2 * (weights[t] * ratio * (3 * ratio - 2) + excess * (3 * excess - 2))
    hessian, factor = np.zeros((terms, terms)), np.empty((terms, terms))
    add_products(design, curvature, hessian)
    if not cholesky(hessian, factor):
        # Where the criterion is not convex, taking each row's curvature as positive still leads downhill.
        for t in range(len(sizes)):
            curvature[t] = abs(curvature[t])
        hessian = np.zeros((terms, terms))
        add_products(design, curvature, hessian)
        ridged_cholesky(hessian, factor)
    step = np.empty(terms)
    for j in range(terms):
        step[j] = _dot(descent, design[j])
    substitute(factor, step)
    change.fill(0.0)
    for j in range(terms):
        _add(change, step[j], design[j])
    return step, _dot(descent, change)


@vectorised
def _backtrack(
    sizes: FloatArray,
    weights: FloatArray,
    floor: float,
    scales: FloatArray,
    change: FloatArray,
    current: float,
    promise: float,
) -> tuple[float, float]:
    """The first of 1, ½, ¼ … that keeps part of the promise, and the criterion there; a length of 0 if none does."""
    length = 1.0
    for _ in range(_MAX_HALVINGS):
        reached = _criterion(sizes, weights, floor, scales, change, length)
        if reached <= current - 1e-4 * length * promise:
            return length, reached
        length /= 2
    return 0.0, current


@vectorised
def _criterion(
    sizes: FloatArray, weights: FloatArray, floor: float, scales: FloatArray, change: FloatArray, length: float
) -> float:
    total, infeasible = 0.0, 0
    for t in range(len(sizes)):
        scale = scales[t] + length * change[t]
        inverse = 1 / scale
        total += weights[t] * (sizes[t] * inverse - 1) ** 2 + max(floor * inverse - 1, 0.0) ** 2
        infeasible += scale <= 0
    return math.inf if infeasible else total


@vectorised
def _dot(first: FloatArray, second: FloatArray) -> float:
    total = 0.0
    for t in range(len(first)):
        total += first[t] * second[t]
    return total


@vectorised
def _add(values: FloatArray, factor: float, other: FloatArray) -> None:
    for t in range(len(values)):
        values[t] += factor * other[t]
