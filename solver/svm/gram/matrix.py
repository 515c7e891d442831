"""The kernel matrix, computed where it is needed. With few inputs that is as quick as fetching it from memory."""

import math

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled
from solver.svm.gram.loops import subtract_computed, subtract_stored, symmetric_block
from solver.svm.kernels import Formula
from solver.svm.simd.buffers import Reals, item


class Gram:
    """K[i, j] = formula(points[i], points[j]), in the precision of `points`.

    Args:
        formula: The kernel, as compiled code takes it.
        points: The training rows as `formula` wants them, shape (l, features).
        rounding: An estimate of the largest error of an entry in each column, shape (l,).
    """

    def __init__(self, formula: Formula, points: Reals, rounding: FloatArray) -> None:
        self.formula, self.points, self.rounding = formula, points, rounding
        self.all_rows = np.arange(len(points))

    def block(self, rows: IntArray) -> Reals:
        """K[rows, rows], padded with finite numbers."""
        return symmetric_block(self.formula, self.points, rows)

    def subtract(self, rows: IntArray, weights: FloatArray, sums: FloatArray) -> None:
        """sums −= K[:, rows]·weights, with `rows` and `weights` of shape (m,) and `sums` at least l long."""
        self.subtract_at(self.all_rows, rows, weights, sums)

    def subtract_at(self, at: IntArray, rows: IntArray, weights: FloatArray, sums: FloatArray) -> None:
        """sums[at] −= K[at, rows]·weights."""
        if len(at) and len(rows):
            subtract_computed(self.formula, self.points, rows, weights, at, sums)

    def subtract_reusing(
        self, block: Reals, rows: IntArray, places: IntArray, weights: FloatArray, sums: FloatArray
    ) -> None:
        """`subtract` for rows[places], reading what `block`, K[rows, rows] for ascending `rows`, already holds."""
        subtract_stored(block, places, weights, rows, sums)
        self.subtract_at(_other_rows(rows, len(self.points)), rows[places], weights, sums)

    def error(self, rows: IntArray, weights: FloatArray) -> float:
        """An estimate of the largest error in K[:, rows]·weights, in which those of the entries add up at random."""
        # The partial sums round about as much again, and more in a long sum.
        return _weighted_norm(self.rounding, rows, weights) * math.sqrt(2 + len(rows) / 1000)


@compiled
def _other_rows(rows: IntArray, count: int) -> IntArray:
    """The rows below `count` that are not among the ascending `rows`."""
    others, passed = np.empty(count + 1, np.int64), 0
    for row in range(count):
        others[np.uint64(row - passed)] = row
        passed += row == item(rows, min(passed, len(rows) - 1))
    return others[: count - passed]


@compiled
def _weighted_norm(values: FloatArray, rows: IntArray, weights: FloatArray) -> float:
    squares = 0.0
    for k in range(len(rows)):
        squares += (weights[k] * values[rows[k]]) ** 2
    return math.sqrt(squares)
