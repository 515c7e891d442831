"""The Gaussian kernel matrix in float32, whose products go through a power series wherever that is cheaper."""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import FloatArray, IntArray
from solver.svm.gram.matrix import Gram
from solver.svm.gram.series import Series, cost_by_row, polynomial, series_for, subtract_series
from solver.svm.kernels import Formula
from solver.svm.simd.buffers import Reals

# Costs are counted in kernel values. They are not measured at run time, which would make results vary.
_COST_OF_CALLS = 200_000
_DEAREST_ROW = 500  # Beyond it the series' tables outgrow the processor's cache.
_DEGREES = range(3, 13)


class _Split(NamedTuple):
    """The rows within the reach of one series, which are those near the centre, and the rest."""

    series: Series
    is_near: NDArray[np.bool_]
    near: IntArray
    far: IntArray


class GaussianGram(Gram):
    """`points` holds −|u|²/2 and then u. Entries between two near rows are summed by `series`, the rest one by one."""

    def __init__(self, formula: Formula, points: Reals, rounding: FloatArray) -> None:
        super().__init__(formula, points, rounding)
        self._squares, self._features = -2 * points[:, 0], points.shape[1] - 1
        self._splits: dict[int, _Split] = {}

    def subtract(self, rows: IntArray, weights: FloatArray, sums: FloatArray) -> None:
        if split := self._cheapest_split(len(rows), len(self.points)):
            self._subtract_split(split, rows, weights, sums)
        else:
            super().subtract(rows, weights, sums)

    def subtract_reusing(
        self, block: Reals, rows: IntArray, places: IntArray, weights: FloatArray, sums: FloatArray
    ) -> None:
        if split := self._cheapest_split(len(places), len(self.points) - 0.8 * len(rows)):
            self._subtract_split(split, rows[places], weights, sums)
        else:
            super().subtract_reusing(block, rows, places, weights, sums)

    def _subtract_split(self, split: _Split, rows: IntArray, weights: FloatArray, sums: FloatArray) -> None:
        is_near = split.is_near[rows]
        near, near_weights, is_far = rows[is_near], weights[is_near], ~is_near
        subtract_series(split.series, self.points, near, near_weights, split.near, sums)
        self.subtract_at(split.far, near, near_weights, sums)
        self.subtract_at(self.all_rows, rows[is_far], weights[is_far], sums)

    def _cheapest_split(self, weights: int, plain_cost_by_weight: float) -> _Split | None:
        """The best split for so many weights, or None if the plain sum beats them all."""
        best, least = 0, weights * plain_cost_by_weight - _COST_OF_CALLS
        for degree, fixed_cost, cost_by_weight in self._costs if least > 0 else ():
            if (cost := fixed_cost + weights * cost_by_weight) < least:
                best, least = degree, cost
        return self._split(best) if best else None

    def _split(self, degree: int) -> _Split:
        if degree not in self._splits:
            is_near, series = self._squares <= polynomial(degree)[0], series_for(self._features, degree)
            self._splits[degree] = _Split(series, is_near, is_near.nonzero()[0], (~is_near).nonzero()[0])
        return self._splits[degree]

    @cached_property
    def _costs(self) -> list[tuple[int, float, float]]:
        """For each degree, the cost of the sums, and the further cost of each weight."""
        count, costs = len(self.points), []
        for degree, reach, row_cost in _affordable(self._features):
            share = int(np.count_nonzero(self._squares <= reach)) / count
            costs.append((degree, row_cost * share * (count + 64), row_cost * share + count * (1 - share**2)))
        return costs


@cache
def _affordable(features: int) -> list[tuple[int, float, float]]:
    """The degree, reach and cost by row of each series that can pay with so many features."""
    costs = {degree: cost_by_row(features, degree) for degree in _DEGREES}
    return [(degree, polynomial(degree)[0], cost) for degree, cost in costs.items() if cost <= _DEAREST_ROW]
