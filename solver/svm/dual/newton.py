"""An exact step on the free variables, which SMO approaches only by thousands of zigzags when K is ill-conditioned.

The objective is quadratic in the free β, so one linear solve gives their optimum. We walk toward it; a β that meets 0
or its bound is pinned there, and the walk turns. With K = UᵀU, a direction d has the coordinates z = U·d, in which the
best direction under a constraint aᵀd = 0 is z less its projection on U⁻ᵀa. So a turn costs two triangular solves.
"""

import math

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, inlined
from solver.svm.dual.cholesky import add_multiple, dot, factorise, solve, solve_transposed
from solver.svm.dual.variables import NEGLIGIBLE, Variables, assign
from solver.svm.simd.buffers import Reals, empty, submatrix, zeros
from solver.svm.simd.lanes import keep_rolled, load, store, width

_MAX_TURNS = 128


def newton_step(block: Reals, variables: Variables, free: IntArray, precision: float) -> None:
    """Improve the free β together, if rounding allows: solve K·d + λ = r ∓ ε with Σ d = 0, and walk along d.

    Args:
        block: The working set's kernel matrix, shape (m, m), padded.
        variables: Its variables, improved in place.
        free: The free rows among them, shape (f,).
        precision: The relative error of the entries of `block`.
    """
    factor = submatrix(block, free)
    # A diagonal raised just above rounding lets a singular matrix factorise too.
    factor.reshape(-1)[:: len(factor) + 1] *= 1 + precision * math.sqrt(len(free))
    if factorise(factor, len(free)):
        _accept_if_better(block, variables, free, _walk(factor, variables, free))


@compiled
def _walk(factor: Reals, variables: Variables, free: IntArray) -> FloatArray:
    """The free β at the end of the walk."""
    size, length = len(free), len(factor)
    beta, floors, ceilings = np.empty(size), np.empty(size), np.empty(size)
    vectors, normals = zeros(3, length, factor.dtype), empty(_MAX_TURNS, length, factor.dtype)
    right, remaining, direction = vectors[0], vectors[1], vectors[2]
    for k in range(size):
        keep_rolled()
        beta[k], right[k] = variables.beta[free[k]], variables.residuals[free[k]] + variables.up[free[k]]
        bound = math.copysign(variables.bounds[free[k]], beta[k])
        floors[k], ceilings[k] = min(bound, 0.0), max(bound, 0.0)
    solve_transposed(factor, size, right, remaining)
    pinned = 0
    for turn in range(min(size - 1, _MAX_TURNS)):
        # The first constraint is Σ β = 0, and each later one pins a β.
        for k in range(0, length, width(right)):
            keep_rolled()
            store(right, k, 1.0 if turn == 0 else 0.0)
            store(normals, (turn, k), 0)
        right[pinned] = 1
        solve_transposed(factor, size, right, normals[turn])
        _constrain(remaining, normals, turn)
        for k in range(0, length, width(right)):
            keep_rolled()
            store(right, k, load(remaining, k))
        solve(factor, size, right, direction)
        pinned, share = _advance(beta, floors, ceilings, direction)
        if pinned < 0:
            break
        add_multiple(remaining, -share, vectors, 1, 0, length)
    return beta


@inlined
def _constrain(remaining: Reals, normals: Reals, newest: int) -> None:
    """Make the newest normal orthonormal to the earlier ones, and take it out of `remaining`."""
    normal = normals[newest]
    for earlier in range(newest):
        add_multiple(normal, -dot(normal, normals[earlier]), normals, earlier, 0, len(normal))
    scale = 1 / math.sqrt(dot(normal, normal))
    for k in range(0, len(normal), width(normal)):
        keep_rolled()
        store(normal, k, load(normal, k) * scale)
    add_multiple(remaining, -dot(remaining, normal), normals, newest, 0, len(normal))


@inlined
def _advance(beta: FloatArray, floors: FloatArray, ceilings: FloatArray, direction: Reals) -> tuple[int, float]:
    """Go along `direction` until a β meets a limit, and pin it. Returns that one, or −1, and the share of the way."""
    excess, moving = 0.0, 0
    for k in range(len(beta)):
        keep_rolled()
        excess += direction[k] * (floors[k] < ceilings[k])
        moving += floors[k] < ceilings[k]
    excess /= moving  # Rounding must not leak into Σ β.
    pinned, share, limit = -1, 1.0, 0.0
    for k in range(len(beta)):
        keep_rolled()
        reach = beta[k] + share * (direction[k] - excess)
        if (reach < floors[k] or reach > ceilings[k]) and floors[k] < ceilings[k]:
            pinned, limit = k, min(max(reach, floors[k]), ceilings[k])
            share = (limit - beta[k]) / (direction[k] - excess)
    if pinned >= 0:
        floors[pinned] = ceilings[pinned] = limit
    for k in range(len(beta)):
        beta[k] = min(max(beta[k] + share * (direction[k] - excess), floors[k]), ceilings[k])
    return pinned, share


@compiled
def _accept_if_better(block: Reals, variables: Variables, free: IntArray, beta: FloatArray) -> None:
    shifts = zeros(1, len(block), block.dtype)
    shift = shifts[0]
    for k in range(len(free)):
        keep_rolled()
        add_multiple(shift, variables.beta[free[k]] - beta[k], block, free[k], 0, len(block))
    gain = imbalance = weight = 0.0
    for k in range(len(free)):
        keep_rolled()
        row = free[k]
        change = beta[k] - variables.beta[row]
        imbalance, weight = imbalance + change, weight + abs(beta[k]) + abs(change)
        gain += change * (variables.residuals[row] + variables.up[row] + shift[row] / 2)
    if 0 < gain < math.inf and abs(imbalance) <= NEGLIGIBLE * weight:
        add_multiple(variables.residuals, 1, shifts, 0, 0, len(block))
        for k in range(len(free)):
            keep_rolled()
            assign(variables, free[k], beta[k])
