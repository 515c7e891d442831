"""Optimise a few hundred rows while the rest stand still: their kernel matrix fits the processor's cache."""

import numpy as np

from solver.svm.dual.newton import newton_step
from solver.svm.dual.smo import pair_steps
from solver.svm.dual.variables import Variables, free_rows
from solver.svm.simd.buffers import Reals

_MAX_BURSTS = 30
_ROUNDING = {np.dtype(dtype): 4 * float(np.finfo(dtype).eps) for dtype in (np.float32, np.float64)}


def optimise(
    block: Reals, variables: Variables, free_count: int, tol: float, limit: int, rough: bool
) -> tuple[int, bool]:
    """Alternate bursts of SMO's steps with Newton's. Returns the number of steps, and whether gap < tol.

    Args:
        block: The working set's kernel matrix, shape (m, m), padded.
        variables: Its variables, improved in place.
        free_count: About how many of them are free.
        tol: The gap at which to stop.
        limit: The most steps to take.
        rough: Whether later rounds will undo much of this one, so that an exact step is worth less.
    """
    precision, steps = _ROUNDING[block.dtype], 0
    for _ in range(_MAX_BURSTS):
        burst = min(_burst_length(free_count, len(block)) * (2 if rough else 1), limit - steps)
        taken = pair_steps(block, variables, precision, tol, burst)
        steps += taken
        if taken < burst or steps == limit:
            return steps, taken < burst
        free = free_rows(variables.beta, variables.bounds, len(block))
        free_count = len(free)
        if free_count > 2:
            newton_step(block, variables, free, precision)
            steps += 1
    return steps, False


def _burst_length(free_count: int, size: int) -> int:
    """As many pair steps as cost one Newton step, so that whichever suits the problem gets half of the time.

    The costs are rough nanoseconds. They are not measured at run time, which would make results vary.
    """
    newton = free_count**3 / 200 + 3 * free_count**2 + 500 * free_count + 15_000
    pair = 75 + size / 4
    return int(newton / pair) + size
