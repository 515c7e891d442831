"""Which rows to optimise next."""

import math

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, inlined
from solver.svm.dual.variables import Optimality, Variables
from solver.svm.simd.buffers import PADDING, empty, padded
from solver.svm.simd.lanes import MAX_TAGGED, broadcast, fma, largest, load, maximum, store, width

_BISECTIONS = 40
# Early rounds overshoot, so rows are chosen by a running mean of their residuals, in which the newest has this share.
_NEWEST_SHARE = 0.3
# How far a round narrows the gap: little while rows outside it will undo its work, much once they are few or none.
EARLY_NARROWING, _LATE_NARROWING, _WHOLE_NARROWING = 0.22, 0.02, 1e-4
_FEW_ROWS = 384


def choose_working_set(
    variables: Variables, optimality: Optimality, expected_residuals: FloatArray, count: int, room: float
) -> tuple[IntArray, float]:
    """The rows to optimise next, in ascending order, and the share of the gap to which it is worth narrowing.

    Args:
        variables: Those of all rows.
        optimality: As measured on `variables`.
        expected_residuals: The best guess at the final residuals, in the shape of `variables.residuals`.
        count: The number of rows, without padding.
        room: How many kernel values may be held at once.
    """
    side = math.sqrt(room / 2)  # Newton's factor may be as large as the block.
    most = int(min(max(side, 2 * PADDING), MAX_TAGGED)) // PADDING * PADDING
    if count <= min(_FEW_ROWS, most):
        return np.arange(count), _WHOLE_NARROWING
    free, violators = optimality.free, optimality.violators
    # A round costs size² for its block and a few passes over all rows, so the best size grows with their root.
    most_others = int(6 * math.sqrt(count) + 120 + 0.1 * len(free))
    size = min(padded(len(free) + min(most_others, 2 * violators + 2 * PADDING)), most)
    if len(free) > size - PADDING:
        rows, narrowing = _best_rows(variables, variables.residuals, free[:0], size), EARLY_NARROWING
    elif 1.5 * violators < most_others:
        rows, narrowing = _best_rows(variables, variables.residuals, free, size), _LATE_NARROWING
    else:
        rows, narrowing = _best_rows(variables, expected_residuals, free, size), EARLY_NARROWING
    rows.sort()  # As chosen, those that rise precede those that fall, and their sum would lose digits.
    return rows, narrowing


@compiled
def smooth(expected_residuals: FloatArray, residuals: FloatArray) -> None:
    """Take the newest `residuals` into their running mean."""
    for k in range(0, len(residuals), width(residuals)):
        expected = load(expected_residuals, k)
        store(expected_residuals, k, fma(load(residuals, k) - expected, _NEWEST_SHARE, expected))


@compiled
def _best_rows(variables: Variables, expected_residuals: FloatArray, kept: IntArray, size: int) -> IntArray:
    """At most `size` rows: those `kept`, the pair that sets the gap, and then, judged by `expected_residuals`,
    equally many that gain most by rising and that lose least by falling."""
    rows, count = np.empty(size, np.int64), len(kept)
    for k in range(count):
        rows[k] = kept[k]
    scores = empty(1, len(expected_residuals), expected_residuals.dtype)[0]
    for turn in range(4):
        residuals = variables.residuals if turn < 2 else expected_residuals
        offsets, sign = (variables.down, -1.0) if turn % 2 else (variables.up, 1.0)
        for k in range(0, len(scores), width(scores)):
            store(scores, k, (load(residuals, k) + load(offsets, k)) * sign)
        for k in range(count):
            scores[rows[k]] = -math.inf
        wanted = 1 if turn < 2 else (size - count) // (4 - turn)
        count += _take_best(scores, rows[count : count + wanted])
    return rows[:count]


@inlined
def _take_best(scores: FloatArray, rows: IntArray) -> int:
    """Fill `rows`, or nearly, with the positions of the highest finite scores. Returns their number."""
    threshold, count = _threshold(scores, len(rows)), 0
    for row in range(len(scores)):
        if count == len(rows):
            break
        rows[np.uint64(count)] = row
        count += scores[row] >= threshold
    return count


@inlined
def _threshold(scores: FloatArray, wanted: int) -> float:
    """A finite score that about `wanted` reach. Bisection by vectorised counts is several times faster than a sort."""
    highest = negated_lowest = broadcast(scores, -math.inf)
    for k in range(0, len(scores), width(scores)):
        score = load(scores, k)
        highest = maximum(score, highest)
        negated_lowest = maximum(fma(score, 0, 0 - score), negated_lowest)  # NaN, and so ignored, if infinite
    low, high = -largest(negated_lowest), largest(highest)
    if wanted == 1 or high < low:
        return max(low, high)
    trial = low
    for attempt in range(_BISECTIONS):
        reached = 0
        for row in range(len(scores)):
            reached += scores[row] >= trial
        if reached <= wanted and (attempt == 0 or reached >= wanted - wanted // 8):
            return trial
        low, high = (trial, high) if reached > wanted else (low, trial)
        trial = (low + high) / 2
    return low
