"""The variables of the dual problem, which `solve` states, and its optimality conditions.

With residuals r = y − Kβ, raising β_i gains r_i + up_i for each unit and lowering it loses r_i + down_i, where the
offsets are ±ε_i, or infinite at a bound. β is optimal when no gain exceeds any loss. A row is *free* if its β is
neither 0 nor at a bound, so that the objective is smooth in it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, inlined
from solver.svm.simd.buffers import Reals, empty, item, padded
from solver.svm.simd.lanes import broadcast, largest, load, maximum, width

NEGLIGIBLE = 1e-13
"""A β this close to 0 or its bound, relatively, is put there: left free by rounding, it would decide the intercept."""


class Variables(NamedTuple):
    """One entry for each row, padded with rows whose bound is 0. Those of a working set end where its block does."""

    beta: FloatArray
    bounds: FloatArray
    tubes: FloatArray
    residuals: Reals
    up: Reals
    down: Reals


class Optimality(NamedTuple):
    """How far β is from the optimum."""

    gain: float  # the most that raising one β gains
    loss: float  # the least that lowering one loses
    intercept: float
    violators: int  # how many rows, other than the free ones, are on the wrong side of the intercept
    free: IntArray


def allocate(count: int, dtype: np.dtype[Any]) -> Variables:
    """Room for `count` rows, with residuals and offsets in the precision `dtype`."""
    doubles, reals = empty(3, padded(count), np.dtype(np.float64)), empty(3, padded(count), dtype)
    return Variables(doubles[0], doubles[1], doubles[2], reals[0], reals[1], reals[2])


def lay_out(beta: FloatArray, bounds: FloatArray, tubes: FloatArray, residuals: FloatArray) -> Variables:
    """Padded copies of four arrays of shape (l,), with their offsets."""
    variables = allocate(len(beta), beta.dtype)
    gather(Variables(beta, bounds, tubes, residuals, beta, beta), np.arange(len(beta)), 0.0, variables)
    return variables


@inlined
def side_above(beta: float) -> float:
    """The sign of the numbers just above β. Signs are random, so a branch on one would often be mispredicted."""
    return math.copysign(1.0, beta + 0.0)  # Adding zero turns −0 into +0.


@inlined
def assign(variables: Variables, row: int, beta: float) -> None:
    """Set one β and its offsets, leaving the residuals to the caller."""
    at = np.uint64(row)
    bound, tube = variables.bounds[at], variables.tubes[at]
    up, down = -tube * side_above(beta), tube * side_above(-beta)
    variables.beta[at] = beta
    variables.up[at] = -math.inf if beta >= bound else up
    variables.down[at] = math.inf if beta <= -bound else down


@compiled
def gather(variables: Variables, rows: IntArray, origin: float, part: Variables) -> None:
    """Copy the variables of `rows` to the start of `part`, with residuals measured from `origin`, and pad them."""
    for k in range(padded(len(rows))):
        beta = bound = tube = residual = 0.0
        if k < len(rows):
            row = np.uint64(rows[k])
            beta, bound, tube = variables.beta[row], variables.bounds[row], variables.tubes[row]
            residual = variables.residuals[row] - origin
        part.bounds[k], part.tubes[k], part.residuals[k] = bound, tube, residual
        assign(part, k, beta)


@compiled
def scatter(variables: Variables, rows: IntArray, beta: FloatArray) -> tuple[IntArray, FloatArray]:
    """Set β at `rows`, leaving the residuals to the caller. Returns where in `rows` it changed, and by how much."""
    places, changes, count = np.empty(len(rows), np.int64), np.empty(len(rows)), 0
    for k in range(len(rows)):
        change = beta[k] - item(variables.beta, rows[k])
        places[count], changes[count] = k, change
        count += change != 0
        assign(variables, rows[k], beta[k])
    return places[:count], changes[:count]


@compiled
def free_rows(beta: FloatArray, bounds: FloatArray, size: int) -> IntArray:
    """The free rows among the first `size`."""
    rows, count = np.empty(size, np.int64), 0
    for row in range(size):
        rows[np.uint64(count)] = row
        count += (beta[row] != 0) & (abs(beta[row]) < bounds[row])
    return rows[:count]


def measure_optimality(variables: Variables) -> Optimality:
    """The two sides of the gap, the intercept and the free rows, from the variables of all rows."""
    beta, bounds, _, residuals, up, down = variables
    free = free_rows(beta, bounds, len(beta))
    return Optimality(*_measure(residuals, up, down, free), free)


@compiled
def _measure(residuals: Reals, up: Reals, down: Reals, free: IntArray) -> tuple[float, float, float, int]:
    gains = negated_losses = broadcast(residuals, -math.inf)
    for k in range(0, len(residuals), width(residuals)):
        gains = maximum(load(residuals, k) + load(up, k), gains)
        negated_losses = maximum(0 - load(residuals, k) - load(down, k), negated_losses)
    gain, loss = largest(gains), -largest(negated_losses)
    # As in LIBSVM: the mean over the free rows, or failing those the middle of the gap.
    intercept = 0.0 if len(free) else (gain + loss) / 2
    for row in free:
        intercept += (residuals[row] + up[row]) / len(free)
    violators = 0
    for row in range(len(residuals)):
        violators += (residuals[row] + up[row] > intercept) | (residuals[row] + down[row] < intercept)
    return gain, loss, intercept, max(violators - len(free), 0)
