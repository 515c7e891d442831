"""A kernel matrix that keeps its rows, for inputs so wide that computing an entry costs more than fetching it."""

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.svm.gram.loops import subtract_stored
from solver.svm.gram.matrix import Gram
from solver.svm.kernels import as_columns, kernel_block
from solver.svm.simd.buffers import Reals, empty, padded, submatrix

_FEWEST_FEATURES = 100
_STRIP = 128  # columns at a time, so that their inputs stay in the processor's cache


class StoredGram(Gram):
    """Each row is computed when first needed, and then serves every round of every solve."""

    def __init__(self, gram: Gram) -> None:
        super().__init__(gram.formula, gram.points, gram.rounding)
        count = len(gram.points)
        self.matrix = empty(count, padded(count), gram.points.dtype)
        self._known = np.zeros(count, dtype=bool)
        self._strips = {
            start: as_columns(gram.points, self.all_rows[start : start + _STRIP]) for start in range(0, count, _STRIP)
        }

    @staticmethod
    def suits(gram: Gram, room: float) -> bool:
        """Whether storing `gram` saves time, and fits in `room` bytes."""
        count, features = gram.points.shape
        return bool(features >= _FEWEST_FEATURES and count * padded(count) * gram.points.itemsize <= room)

    def block(self, rows: IntArray) -> Reals:
        self._compute_missing(rows)
        return submatrix(self.matrix, rows)

    def subtract(self, rows: IntArray, weights: FloatArray, sums: FloatArray) -> None:
        self._compute_missing(rows)
        subtract_stored(self.matrix, rows, weights, self.all_rows, sums)

    def subtract_reusing(
        self, block: Reals, rows: IntArray, places: IntArray, weights: FloatArray, sums: FloatArray
    ) -> None:
        self.subtract(rows[places], weights, sums)

    def _compute_missing(self, rows: IntArray) -> None:
        missing = rows[~self._known[rows]]
        if len(missing):
            points = self.points.take(missing, axis=0)
            for start, columns in self._strips.items():
                values = kernel_block(self.formula, columns, points)
                self.matrix[missing, start : start + _STRIP] = values[: len(missing)]
            self._known[missing] = True
