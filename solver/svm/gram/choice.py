"""Which form the kernel matrix takes in each precision, and how exact it is there."""

import math

import numpy as np

from solver.arrays import FloatArray
from solver.compiling.jit import compiled
from solver.problems import SolverError
from solver.svm.gram.gaussian import GaussianGram
from solver.svm.gram.matrix import Gram
from solver.svm.kernels import EXPONENT, Kernel
from solver.svm.simd.buffers import Reals
from solver.svm.simd.lanes import keep_rolled

_EPS_SINGLE, _EPS_DOUBLE = 2.0**-23, 2.0**-51


def double_gram(kernel: Kernel, inputs: FloatArray) -> Gram:
    """The matrix of `inputs`, shape (l, features), in float64.

    Gaussian entries come from differences, so no offset or scale of the inputs harms them.
    """
    sizes = np.ones(len(inputs)) if kernel.kind == "rbf" else _power_sizes(kernel, inputs)
    if not (sizes.max() < 1e290 and math.isfinite(kernel.formula[1])):
        message = f"The {kernel.kind} kernel overflows on these inputs: scale them, or lower gamma or degree."
        raise SolverError("kernel_overflow", message)
    return Gram(kernel.formula, inputs, _EPS_DOUBLE * sizes)


def single_gram(kernel: Kernel, inputs: FloatArray) -> Gram | None:
    """The matrix in float32, which is over twice as fast, or None if the inputs do not suit that precision."""
    if kernel.kind == "rbf":
        return _single_gaussian(kernel.gamma, inputs)
    sizes = _power_sizes(kernel, inputs)
    if not (1e-9 < sizes.max() < 1e9 and 1e-9 < np.abs(inputs).max() < 1e9):
        return None
    return Gram(kernel.formula, inputs.astype(np.float32), _EPS_SINGLE * sizes)


def _single_gaussian(gamma: float, inputs: FloatArray) -> Gram | None:
    points, sizes = _as_dot_product(inputs, math.sqrt(2 * gamma / math.log(2)))
    return GaussianGram((EXPONENT, 1.0, 0.0, 1), points, _EPS_SINGLE * sizes) if sizes.max() < 1e4 else None


@compiled
def _as_dot_product(inputs: FloatArray, scale: float) -> tuple[Reals, FloatArray]:
    """Rows of −|u|²/2 and u, the centred and scaled inputs, so that K = 2^(−|u|²/2 − |v|²/2 + u·v); and their sizes."""
    count, features = inputs.shape
    points, sizes, centre = np.empty((count, features + 1), np.float32), np.empty(count), np.empty(features)
    for feature in range(features):
        total = 0.0
        for row in range(count):
            keep_rolled()
            total += inputs[row, feature]
        centre[feature] = total / count
    for row in range(count):
        square = 0.0
        for feature in range(features):
            keep_rolled()
            points[row, feature + 1] = value = (inputs[row, feature] - centre[feature]) * scale
            square += value * value
        points[row, 0], sizes[row] = -square / 2, 1 + square / 2
    return points, sizes


def _power_sizes(kernel: Kernel, inputs: FloatArray) -> FloatArray:
    """A bound on the entries of each column, by Cauchy and Schwarz, times the degree, which multiplies errors."""
    _, scale, shift, degree = kernel.formula
    with np.errstate(over="ignore", invalid="ignore"):
        norms = np.sqrt(np.einsum("ij,ij->i", inputs, inputs))
        sizes: FloatArray = max(degree, 1) * (scale * norms * norms.max() + abs(shift)) ** degree
    return sizes
