"""The compiled loops over entries of the kernel matrix K[i, j] = formula(points[i], points[j])."""

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, inlined
from solver.svm.kernels import STRIP, Formula, evaluate_strip, in_fours
from solver.svm.simd.buffers import Reals, empty, item, padded, zeros
from solver.svm.simd.lanes import (
    Lanes,
    broadcast,
    broadcast_four,
    fma,
    keep_rolled,
    load,
    load_four,
    prefetch,
    store,
    store_transposed,
    width,
)


@inlined
def fill_columns(columns: Reals, points: Reals, rows: IntArray, start: int) -> None:
    """Transpose points[rows[start:]] into `columns`. Where the rows run out, the last is repeated."""
    for k in range(columns.shape[1]):
        row = np.uint64(rows[np.uint64(min(start + k, len(rows) - 1))])  # Unsigned, it cannot count from the end.
        for feature in range(points.shape[1]):
            keep_rolled()
            columns[feature, k] = points[row, feature]


@compiled
def symmetric_block(formula: Formula, points: Reals, rows: IntArray) -> Reals:
    """K[rows, rows], of which half is computed and half mirrored. Its padding repeats the last row."""
    fours, block = in_fours(points, rows), empty(padded(len(rows)), padded(len(rows)), points.dtype)
    columns, values = empty(points.shape[1], width(points), points.dtype), empty(STRIP, width(points), points.dtype)
    for k in range(0, len(block), width(block)):
        fill_columns(columns, points, rows, k)
        for first in range(0, k + width(block), STRIP):
            count = min(STRIP, k + width(block) - first)
            for p in range(count):
                keep_rolled()
                prefetch(block, (first + p, k))  # The processor does not foresee writes down a column.
            for p in range(STRIP):
                keep_rolled()
                prefetch(block, (k + p % width(block), first + p - p % width(block)))
            evaluate_strip(formula, columns, 0, fours, first, count, values)
            for p in range(count):
                keep_rolled()
                store(block, (first + p, k), load(values, (p, 0)))
            for p in range(0, min(count, k - first), 4):
                a, b, c, d = load_four(values, (p, 0))
                store_transposed(block, (k, first + p), a, b, c, d)
    return block


@compiled
def subtract_computed(
    formula: Formula, points: Reals, rows: IntArray, weights: FloatArray, at: IntArray, sums: FloatArray
) -> None:
    """sums[at] −= K[at, rows]·weights, computing each entry."""
    fours, factors = in_fours(points, rows), empty(1, padded(len(rows)), points.dtype)
    columns, values = empty(points.shape[1], width(points), points.dtype), empty(STRIP, width(points), points.dtype)
    for k in range(factors.shape[1]):
        keep_rolled()
        factors[0, k] = weights[k] if k < len(rows) else 0
    for start in range(0, len(at), width(points)):
        fill_columns(columns, points, at, start)
        whole = lost = broadcast(points, 0)
        for first in range(0, len(rows), STRIP):
            count = min(STRIP, (len(rows) - first + 3) & -4)
            evaluate_strip(formula, columns, 0, fours, first, count, values)
            whole, lost = _add_compensated(whole, lost, _weighted_sum(values, factors, first, count))
        store(columns, (0, 0), whole + lost)
        subtract_at(sums, at, start, columns)


@inlined
def _add_compensated(whole: Lanes, lost: Lanes, part: Lanes) -> tuple[Lanes, Lanes]:
    """Kahan's summation. Short sums that are added so have little more rounding than their terms."""
    part = part + lost
    return whole + part, part - ((whole + part) - whole)


@inlined
def _weighted_sum(values: Reals, factors: Reals, first: int, count: int) -> Lanes:
    a = b = c = d = broadcast(values, 0)
    for p in range(0, count, 4):
        keep_rolled()
        (e, f, g, h), (s, t, u, v) = load_four(values, (p, 0)), broadcast_four(factors, (0, first + p))
        a, b, c, d = fma(e, s, a), fma(f, t, b), fma(g, u, c), fma(h, v, d)
    return (a + b) + (c + d)


@inlined
def subtract_at(sums: FloatArray, at: IntArray, start: int, values: Reals) -> None:
    """Take the first row of `values` from sums[at[start:]], as far as both go."""
    for k in range(min(values.shape[1], len(at) - start)):
        keep_rolled()
        sums[np.uint64(at[np.uint64(start + k)])] -= values[0, k]


@compiled
def subtract_stored(matrix: Reals, rows: IntArray, weights: FloatArray, at: IntArray, sums: FloatArray) -> None:
    """sums[at] −= weights·matrix[rows], where column k of `matrix` belongs to at[k]."""
    totals = zeros(2, matrix.shape[1], matrix.dtype)  # the sums, and what their rounding lost
    for first in range(0, len(rows), 16):
        for k in range(0, matrix.shape[1], width(matrix)):
            a = b = c = d = broadcast(matrix, 0)
            for p in range(first, min(first + 16, len(rows))):
                keep_rolled()
                a, b, c, d = b, c, d, fma(load(matrix, (item(rows, p), k)), item(weights, p), a)
            whole, lost = _add_compensated(load(totals, (0, k)), load(totals, (1, k)), (a + b) + (c + d))
            store(totals, (0, k), whole)
            store(totals, (1, k), lost)
    subtract_at(sums, at, 0, totals)
    subtract_at(sums, at, 0, totals[1:])
