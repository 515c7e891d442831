"""Kernel functions, one row of the kernel matrix at a time."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from solver.arrays import FloatArray
from solver.jit import vectorised

KernelKind = Literal["rbf", "poly", "linear"]
Formula = tuple[bool, float, int, float]


@dataclass(frozen=True)
class Kernel:
    """`rbf` is exp(−gamma·|u − v|²), `poly` is (gamma·u·v + coef0)^degree and `linear` is u·v."""

    kind: KernelKind
    gamma: float
    degree: int = 3
    coef0: float = 0.0

    @property
    def formula(self) -> Formula:
        """The kernel as compiled code takes it: whether it is Gaussian, gamma, degree, coef0."""
        if self.kind == "linear":
            return False, 1.0, 1, 0.0
        return self.kind == "rbf", float(self.gamma), int(self.degree), float(self.coef0)


@vectorised
def _exp(x: float) -> float:
    t = max(x, -40.0) / 256
    p = 1 + t * (1 + t / 2 * (1 + t / 3 * (1 + t / 4 * (1 + t / 5 * (1 + t / 6 * (1 + t / 7 * (1 + t / 8)))))))
    for _ in range(8):
        p *= p
    return p


@vectorised
def fill_row(formula: Formula, columns: FloatArray, point: FloatArray, row: FloatArray) -> None:
    """The kernel between `point` and each column of `columns`."""
    gaussian, gamma, degree, coef0 = formula
    row[:] = 0.0
    for d in range(len(point)):
        column, x = columns[d], point[d]
        for k in range(len(row)):
            row[k] += (column[k] - x) ** 2 if gaussian else column[k] * x
    if gaussian:
        for k in range(len(row)):
            row[k] = _exp(-gamma * row[k])
    else:
        for k in range(len(row)):
            row[k] = (gamma * row[k] + coef0) ** degree


@vectorised
def expand(formula: Formula, columns: FloatArray, weights: FloatArray, points: FloatArray) -> FloatArray:
    """Σ weights[k]·K(columns[:, k], point) for each point."""
    sums, row = np.empty(len(points)), np.empty(len(weights))
    for p in range(len(points)):
        fill_row(formula, columns, points[p], row)
        total = 0.0
        for k in range(len(row)):
            total += row[k] * weights[k]
        sums[p] = total
    return sums
