"""The dual problem of ε-SVR and its optimality conditions.

    maximise  Σ y_i·β_i − Σ ε_i·|β_i| − ½·βᵀKβ   subject to   Σ β_i = 0  and  |β_i| ≤ C_i

With residuals r = y − Kβ, raising β_i gains r_i + up_i for each unit and lowering it loses r_i + down_i, where the
offsets are ±ε_i, or infinite at a bound. β is optimal when no gain exceeds any loss. The largest gain less the
smallest loss is the *gap*, and LIBSVM's stopping rule, which is ours, is gap < tol.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, inlined
from solver.svm.buffers import Reals, padded, zeros
from solver.svm.lanes import largest, load, maximum, spread, width

DUST = 1e-13
"""A β this close to 0 or its bound, relatively, is put there: left free by rounding, it would decide the intercept."""


class Variables(NamedTuple):
    """One entry for each row, padded with rows whose bound is 0."""

    beta: FloatArray
    bounds: FloatArray
    tubes: FloatArray
    residuals: Reals
    up: Reals
    down: Reals


@inlined
def side_above(beta: float) -> float:
    """The sign of the numbers just above β. Signs are random, so a branch on one would often be mispredicted."""
    return math.copysign(1.0, beta + 0.0)  # Adding zero turns −0 into +0.


@inlined
def assign(variables: Variables, row: int, beta: float) -> None:
    bound, tube = variables.bounds[row], variables.tubes[row]
    variables.beta[row] = beta
    variables.up[row] = -math.inf if beta >= bound else -tube * side_above(beta)
    variables.down[row] = math.inf if beta <= -bound else tube * side_above(-beta)


@compiled
def free_rows(variables: Variables) -> IntArray:
    """The rows whose β is neither at 0 nor at a bound, so that the objective is smooth in it."""
    rows, count = np.empty(len(variables.beta), np.int64), 0
    for row in range(len(rows)):
        rows[count] = row
        count += (variables.beta[row] != 0) & (abs(variables.beta[row]) < variables.bounds[row])
    return rows[:count]


def lay_out(beta: FloatArray, bounds: FloatArray, tubes: FloatArray, residuals: FloatArray) -> Variables:
    """Padded copies of the arrays, with their offsets."""
    return gather(Variables(beta, bounds, tubes, residuals, beta, beta), np.arange(len(beta)), 0.0, beta[None])


@compiled
def gather(variables: Variables, rows: IntArray, level: float, block: Reals) -> Variables:
    """The variables of `rows`, with residuals measured from `level` in the precision of `block`."""
    size = padded(len(rows))
    doubles, reals = zeros(3, size, variables.beta.dtype), zeros(3, size, block.dtype)
    part = Variables(doubles[0], doubles[1], doubles[2], reals[0], reals[1], reals[2])
    for k in range(len(rows)):
        part.beta[k], part.residuals[k] = variables.beta[rows[k]], variables.residuals[rows[k]] - level
        part.bounds[k], part.tubes[k] = variables.bounds[rows[k]], variables.tubes[rows[k]]
    for k in range(size):
        assign(part, k, part.beta[k])
    return part


@compiled
def scatter(variables: Variables, rows: IntArray, beta: FloatArray) -> tuple[IntArray, FloatArray]:
    """Set β at `rows`, leaving the residuals to the caller. Returns the rows that changed, and by how much."""
    changed, changes, count = np.empty(len(rows), np.int64), np.empty(len(rows)), 0
    for k in range(len(rows)):
        changed[count], changes[count] = rows[k], beta[k] - variables.beta[rows[k]]
        count += changes[count] != 0
        assign(variables, rows[k], beta[k])
    return changed[:count], changes[:count]


@compiled
def survey(variables: Variables, free: IntArray) -> tuple[float, float, float, int]:
    """The largest gain, the smallest loss, the intercept, and how many rows but the `free` ones disagree with it."""
    residuals, up, down = variables.residuals, variables.up, variables.down
    gains = negated_losses = spread(residuals, -math.inf)
    for k in range(0, len(residuals), width(residuals)):
        gains = maximum(load(residuals, k) + load(up, k), gains)
        negated_losses = maximum(0 - load(residuals, k) - load(down, k), negated_losses)
    gain, loss = largest(gains), -largest(negated_losses)
    # As in LIBSVM: the mean over the free rows, or failing those the middle of the gap.
    intercept = 0.0 if len(free) else (gain + loss) / 2
    for row in free:
        intercept += (residuals[row] + up[row]) / len(free)
    disagreeing = 0
    for row in range(len(residuals)):
        disagreeing += (residuals[row] + up[row] > intercept) | (residuals[row] + down[row] < intercept)
    return gain, loss, intercept, max(disagreeing - len(free), 0)
