"""The kernel matrix of the training rows. With few inputs, computing an entry is as quick as fetching one."""

import math
from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled
from solver.problems import SolverError
from solver.svm.buffers import Reals, padded, zeros
from solver.svm.kernels import EXPONENT, Formula, Kernel, as_columns, expand, kernel_block

_EPS_SINGLE, _EPS_DOUBLE = 2.0**-23, 2.0**-51


@dataclass
class Gram:
    """K[i, j] = formula(sources[j], points[i]), in the precision of those two arrays.

    `rounding[j]` estimates the largest error of an entry in column j.
    """

    formula: Formula
    sources: Reals
    points: Reals
    rounding: FloatArray

    def block(self, rows: IntArray) -> Reals:
        """K[rows, rows], padded with finite numbers."""
        return kernel_block(self.formula, as_columns(self.sources, rows), self.points.take(rows, axis=0))

    def subtract(self, rows: IntArray, weights: FloatArray, sums: FloatArray) -> float:
        """Take K[:, rows]·weights from `sums`, and return the `error` made."""
        negated = np.zeros(padded(len(rows)), self.points.dtype)
        np.negative(weights, out=negated[: len(rows)])
        expand(self.formula, as_columns(self.sources, rows), negated, self.points, sums)
        return self.error(rows, weights)

    def error(self, rows: IntArray, weights: FloatArray) -> float:
        """An estimate of the largest error in K[:, rows]·weights, in which those of the entries add up at random."""
        # In a long sum, the rounding of the partial sums comes to outweigh them.
        return _weighted_norm(self.rounding, rows, weights) * math.sqrt(1 + len(rows) / 500)

    def at(self, rows: IntArray) -> "Gram":
        """K[rows, :]."""
        return Gram(self.formula, self.sources, self.points.take(rows, axis=0), self.rounding)


def double_gram(kernel: Kernel, inputs: FloatArray) -> Gram:
    """The matrix in float64. Gaussian entries come from differences, so no offset or scale of the inputs harms them."""
    sizes = np.ones(len(inputs)) if kernel.kind == "rbf" else _power_sizes(kernel, inputs)
    if not (sizes.max() < 1e290 and math.isfinite(kernel.formula[1])):
        message = f"The {kernel.kind} kernel overflows on these inputs: scale them, or lower gamma or degree."
        raise SolverError("kernel_overflow", message)
    return Gram(kernel.formula, inputs, inputs, _EPS_DOUBLE * sizes)


def single_gram(kernel: Kernel, inputs: FloatArray) -> Gram | None:
    """The matrix in float32, which is over twice as fast, or None if the inputs do not suit that precision."""
    if kernel.kind == "rbf":
        sources, points, sizes = _as_dot_product(inputs, kernel.gamma / math.log(2))
        return Gram((EXPONENT, 1.0, 0.0, 1), sources, points, _EPS_SINGLE * sizes) if sizes.max() < 1e4 else None
    sizes = _power_sizes(kernel, inputs)
    if not (1e-9 < sizes.max() < 1e9 and 1e-9 < np.abs(inputs).max() < 1e9):
        return None
    points = inputs.astype(np.float32)
    return Gram(kernel.formula, points, points, _EPS_SINGLE * sizes)


def _power_sizes(kernel: Kernel, inputs: FloatArray) -> FloatArray:
    """A bound on the entries of each column, by Cauchy and Schwarz, times the degree, which multiplies errors."""
    _, scale, shift, degree = kernel.formula
    with np.errstate(over="ignore", invalid="ignore"):
        norms = np.sqrt(np.einsum("ij,ij->i", inputs, inputs))
        sizes: FloatArray = max(degree, 1) * (scale * norms * norms.max() + abs(shift)) ** degree
    return sizes


@compiled
def _as_dot_product(inputs: FloatArray, scale: float) -> tuple[Reals, Reals, FloatArray]:
    """Sources and points, two features wider, whose dot product is −scale·|u − v|², and the size of its terms."""
    count, features = inputs.shape
    sources, points = np.empty((count, features + 2), np.float32), np.empty((count, features + 2), np.float32)
    sizes = np.empty(count)
    centre = zeros(1, features, inputs.dtype)[0]
    for row in range(count):
        for feature in range(features):
            centre[feature] += inputs[row, feature] / count
    for row in range(count):
        square = 0.0
        for feature in range(features):
            value = (inputs[row, feature] - centre[feature]) * math.sqrt(2 * scale)
            sources[row, feature] = points[row, feature] = value
            square += value * value / 2
        sources[row, features] = points[row, features + 1] = -square
        sources[row, features + 1] = points[row, features] = 1
        sizes[row] = 1 + square
    return sources, points, sizes


@compiled
def _weighted_norm(values: FloatArray, rows: IntArray, weights: FloatArray) -> float:
    squares = 0.0
    for k in range(len(rows)):
        squares += (weights[k] * values[rows[k]]) ** 2
    return math.sqrt(squares)
