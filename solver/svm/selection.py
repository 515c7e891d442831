"""Which rows to optimise next."""

import math

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, inlined
from solver.svm.buffers import blank
from solver.svm.lanes import fma, largest, load, maximum, spread, store, width
from solver.svm.variables import Variables

_BISECTIONS = 40


@compiled
def blend(outlook: FloatArray, residuals: FloatArray, share: float) -> None:
    """Move `outlook` a share of the way to `residuals`."""
    for k in range(0, len(outlook), width(outlook)):
        store(outlook, k, fma(load(residuals, k) - load(outlook, k), share, load(outlook, k)))


@compiled
def choose_rows(variables: Variables, outlook: FloatArray, kept: IntArray, size: int) -> IntArray:
    """At most `size` rows: those `kept`, the pair that sets the gap, and then, judged by the residuals `outlook`,
    equally many that gain most by rising and that lose least by falling."""
    rows, count = np.empty(size, np.int64), len(kept)
    for k in range(count):
        rows[k] = kept[k]
    scores = blank(1, len(outlook), outlook.dtype)[0]
    for turn in range(4):
        residuals = variables.residuals if turn < 2 else outlook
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
        if scores[row] >= threshold and count < len(rows):
            rows[count] = row
            count += 1
    return count


@inlined
def _threshold(scores: FloatArray, wanted: int) -> float:
    """A finite score that about `wanted` reach. Bisection by vectorised counts is several times faster than a sort."""
    highest = negated_lowest = spread(scores, -math.inf)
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
