"""A kernel matrix that keeps its rows, for inputs so wide that computing an entry costs more than fetching it."""

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled
from solver.svm.buffers import Reals, blank, padded, submatrix
from solver.svm.gram import Gram
from solver.svm.kernels import as_columns, kernel_block

_FEWEST_FEATURES = 100
_STRIP = 128  # columns at a time, so that their inputs stay in the processor's cache


class StoredGram(Gram):
    """Each row is computed when first needed, and then serves every round of every solve."""

    def __init__(self, gram: Gram) -> None:
        super().__init__(gram.formula, gram.sources, gram.points, gram.rounding)
        count = len(gram.points)
        self.matrix = blank(count, padded(count), gram.points.dtype)
        self._known = np.zeros(count, dtype=bool)
        self._strips = {
            start: as_columns(gram.sources, np.arange(start, min(start + _STRIP, count)))
            for start in range(0, count, _STRIP)
        }

    @staticmethod
    def suits(gram: Gram, room: float) -> bool:
        count, features = gram.points.shape
        return bool(features >= _FEWEST_FEATURES and count * padded(count) * gram.points.itemsize <= room)

    def block(self, rows: IntArray) -> Reals:
        self._learn(rows)
        return submatrix(self.matrix, rows)

    def subtract(self, rows: IntArray, weights: FloatArray, sums: FloatArray) -> float:
        self._learn(rows)
        _subtract_rows(self.matrix, rows, weights, sums)
        return self.error(rows, weights)

    def _learn(self, rows: IntArray) -> None:
        missing = rows[~self._known[rows]]
        if len(missing):
            points = self.points.take(missing, axis=0)
            for start, columns in self._strips.items():
                self.matrix[missing, start : start + _STRIP] = kernel_block(self.formula, columns, points)[
                    : len(missing)
                ]
            self._known[missing] = True


@compiled
def _subtract_rows(matrix: Reals, rows: IntArray, weights: FloatArray, sums: FloatArray) -> None:
    for k in range(len(rows)):
        row, weight = matrix[rows[k]], weights[k]
        for column in range(len(matrix)):
            sums[column] -= weight * row[column]
