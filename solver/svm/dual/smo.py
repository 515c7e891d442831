"""Sequential minimal optimisation on a working set, with the second-order choice of pairs of Fan, Chen and Lin."""

import math

from solver.compiling.jit import compiled, inlined
from solver.svm.dual.variables import NEGLIGIBLE, Variables, assign, side_above
from solver.svm.simd.buffers import Reals, empty
from solver.svm.simd.lanes import (
    broadcast,
    fma,
    largest,
    load,
    maximum,
    position,
    rough_inverse_root,
    store,
    tagged,
    width,
)

_TINY = 1e-30
# Any factor below 2 still improves the objective, and over-relaxation straightens SMO's zigzag.
_OVERSHOOT = 1.5


@compiled
def pair_steps(block: Reals, variables: Variables, precision: float, tol: float, limit: int) -> int:
    """Move weight from one β to another until the gap is below `tol`, at most `limit` times. Returns how often.

    Row i is the one that gains most by rising, and row j the one with the largest slope² / curvature, where
    slope = (r_i + up_i) − (r_j + down_j) and curvature = K_ii + K_jj − 2·K_ij. The step is slope / curvature.

    Args:
        block: The working set's kernel matrix, shape (m, m), padded.
        variables: Its variables, improved in place.
        precision: The relative error of the entries of `block`.
        tol: The gap at which to stop.
        limit: The most steps to take.
    """
    diagonal = empty(1, len(block), block.dtype)[0]
    for k in range(len(block)):
        diagonal[k] = block[k, k]
    i = _update_and_choose(block, variables, 0, 0, 0.0)
    for steps in range(limit):
        # A curvature that is lost in rounding must not be taken for none: the step would overshoot, and cycle.
        flattest = precision * abs(diagonal[i]) + _TINY
        j, gap = _choose_partner(block, diagonal, variables, i, flattest)
        if not gap >= tol:
            return steps
        curvature = max(diagonal[i] + diagonal[j] - block[i, j] - block[i, j], flattest)
        i = _update_and_choose(block, variables, i, j, _move(variables, i, j, curvature * (1 / _OVERSHOOT)))
    return limit


@inlined
def _update_and_choose(block: Reals, variables: Variables, i: int, j: int, step: float) -> int:
    """Account for a step from β_j to β_i, and in the same pass find the row that now gains most by rising."""
    residuals = variables.residuals
    best = broadcast(block, -math.inf)
    for k in range(0, len(block), width(block)):
        updated = fma(load(block, (j, k)) - load(block, (i, k)), step, load(residuals, k))
        store(residuals, k, updated)
        best = maximum(tagged(k, updated + load(variables.up, k)), best)
    return position(best)


@inlined
def _choose_partner(block: Reals, diagonal: Reals, variables: Variables, i: int, flattest: float) -> tuple[int, float]:
    """The row whose fall, paired with the rise of row i, promises most (slope² / curvature), and the gap."""
    gain, own = variables.residuals[i] + variables.up[i], diagonal[i]
    best = steepest = broadcast(block, -math.inf)
    for k in range(0, len(block), width(block)):
        slope = gain - (load(variables.residuals, k) + load(variables.down, k))
        curvature = maximum(fma(load(block, (i, k)), -2, load(diagonal, k) + own), flattest)
        steepest = maximum(slope, steepest)
        best = maximum(tagged(k, slope * rough_inverse_root(curvature)), best)
    return position(best), largest(steepest)


@inlined
def _move(variables: Variables, i: int, j: int, curvature: float) -> float:
    """Raise β_i and lower β_j by slope / curvature, but neither past 0 or a bound, and return the step."""
    beta, bounds, _, residuals, up, down = variables
    ceiling = max(bounds[i] * side_above(beta[i]), 0.0)
    floor = min(-bounds[j] * side_above(-beta[j]), 0.0)
    slope = (residuals[i] + up[i]) - (residuals[j] + down[j])
    step = min(max(slope, 0) / curvature, ceiling - beta[i], beta[j] - floor)
    assign(variables, i, ceiling if ceiling - beta[i] - step <= NEGLIGIBLE * abs(beta[i]) else beta[i] + step)
    assign(variables, j, floor if beta[j] - floor - step <= NEGLIGIBLE * abs(beta[j]) else beta[j] - step)
    return float(step)
