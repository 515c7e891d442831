"""Optimise a few hundred rows while the rest stand still: their kernel matrix fits the processor's cache."""

import numpy as np

from solver.svm.buffers import Reals
from solver.svm.newton import newton_step
from solver.svm.smo import pair_steps
from solver.svm.variables import Variables, free_rows

_MAX_BURSTS = 30
_ROUNDING = {np.dtype(dtype): 4 * float(np.finfo(dtype).eps) for dtype in (np.float32, np.float64)}


def optimise(block: Reals, variables: Variables, free_count: int, tol: float, limit: int) -> tuple[int, bool]:
    """Alternate SMO and Newton steps. Returns the number of steps, at most `limit`, and whether gap < tol."""
    precision, steps = _ROUNDING[block.dtype], 0
    for _ in range(_MAX_BURSTS):
        burst = min(_burst_length(free_count, len(block)), limit - steps)
        taken = pair_steps(block, variables, precision, tol, burst)
        steps += taken
        if taken < burst or steps == limit:
            return steps, taken < burst
        free = free_rows(variables)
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
    return int(newton / pair) + size // 2
