"""Which rows count at a query point, and how much: a radial kernel, a norm, and a bandwidth or a neighbour count."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import vectorised
from solver.local.choices import KernelName, NormName
from solver.problems import SolverError

_TRICUBE, _EPANECHNIKOV, _TRIANGULAR, _UNIFORM, _GAUSSIAN = range(5)
_KERNELS = {
    "tricube": _TRICUBE,
    "epanechnikov": _EPANECHNIKOV,
    "triangular": _TRIANGULAR,
    "uniform": _UNIFORM,
    "gaussian": _GAUSSIAN,
}
_L1, _L2, _MAXIMUM = range(3)
_NORMS = {"l1": _L1, "l2": _L2, "max": _MAXIMUM}

NEVER_CROWDED = 1.0

# The Gaussian is cut where it falls below double precision, 8.5 radii out, so that it too has finite support.
_GAUSSIAN_SQUARED_REACH = 72.0
_EXPONENTIAL_SERIES = tuple(1 / math.factorial(power) for power in range(8, -1, -1))


class Rule(NamedTuple):
    """A `Window` as the compiled loops take it: the radius is the bandwidth, widened to hold `least_rows`."""

    kernel: int
    norm: int
    bandwidth: float
    least_rows: int


@dataclass(frozen=True)
class Window:
    """Row i weighs k(‖H^(−1/2) (x_i − query)‖ / radius), with k(0) = 1 (Lu, section 2).

    Attributes:
        bandwidth: A fixed radius. Give this or `neighbours`.
        neighbours: The radius is the distance to the first row beyond so many of the nearest, and their ties.
        kernel: k.
        norm: ‖·‖.
        scales: (inputs,), which stretch the window along each input: H = diag(scales²).
        matrix: (inputs, inputs), the whole of H, symmetric and positive definite, which can also tilt the window.
    """

    bandwidth: float | None = None
    neighbours: int | None = None
    kernel: KernelName = "tricube"
    norm: NormName = "l2"
    scales: tuple[float, ...] | None = None
    matrix: tuple[tuple[float, ...], ...] | None = None

    def __post_init__(self) -> None:
        if (self.bandwidth is None) == (self.neighbours is None):
            raise SolverError("invalid_window", "Give either a bandwidth or a number of neighbours.")
        sizes = [size for size in (self.bandwidth, self.neighbours, *(self.scales or ())) if size is not None]
        if not all(0 < size < math.inf for size in sizes):
            raise SolverError("invalid_window", "The bandwidth, its scales and the neighbours must be positive.")
        if self.kernel not in _KERNELS or self.norm not in _NORMS:
            raise SolverError("invalid_window", f"Choose a kernel of {list(_KERNELS)} and a norm of {list(_NORMS)}.")
        if self.matrix is not None:
            if self.scales is not None:
                raise SolverError("invalid_window", "Give scales or a bandwidth matrix, not both.")
            object.__setattr__(self, "matrix", tuple(tuple(map(float, row)) for row in self.matrix))
            inverse_root(self.matrix or ())

    def rule(self, least_rows: int) -> Rule:
        """The compiled form. A bandwidth that holds fewer than `least_rows` at some query is widened there."""
        return Rule(
            _KERNELS[self.kernel], _NORMS[self.norm], float(self.bandwidth or 0), int(self.neighbours or least_rows)
        )

    def standardised(self, points: FloatArray) -> FloatArray:
        """`points` (rows, inputs) in the coordinates in which the window is round. Each row is mapped on its own."""
        inputs = points.shape[1]
        if self.matrix is not None:
            if len(self.matrix) != inputs:
                raise SolverError(
                    "invalid_window", f"The bandwidth matrix must be {inputs} by {inputs}, as the inputs."
                )
            # A matrix product would round a row differently according to how many rows come with it.
            mapped: FloatArray = np.einsum("ij,kj->ik", points, self._inverse_root)
            return mapped
        if self.scales is not None and len(self.scales) != inputs:
            raise SolverError(
                "invalid_window", f"Give one scale for each of the {inputs} inputs, not {len(self.scales)}."
            )
        return points / np.array(self.scales or 1.0, dtype=np.float64)

    @cached_property
    def _inverse_root(self) -> FloatArray:
        return inverse_root(self.matrix or ())


def inverse_root(matrix: Sequence[Sequence[float]]) -> FloatArray:
    """The symmetric H^(−1/2). Raises SolverError unless H is symmetric and positive definite."""
    if matrix and all(len(row) == len(matrix) for row in matrix):
        square = np.array(matrix, dtype=np.float64)
        if np.isfinite(square).all() and np.abs(square - square.T).max() <= 1e-12 * np.abs(square).max():
            variances, axes = np.linalg.eigh(square)
            if variances[0] > 1e-14 * variances[-1]:
                root: FloatArray = axes / np.sqrt(variances) @ axes.T
                return root
    raise SolverError("invalid_window", "The bandwidth matrix must be square, symmetric and positive definite.")


@vectorised
def weigh(
    columns: FloatArray, query: FloatArray, rule: Rule, rows: IntArray, weights: FloatArray, crowded: float
) -> tuple[int, float]:
    """Fill the start of `rows` and `weights` with the window at `query`; return their number and the radius.

    `columns` is (inputs, rows), already standardised, as is `query`. If the window holds more than the share
    `crowded` of the rows, the others are listed too, with no weight: that is cheaper than picking them out.
    """
    _squared_distances(columns, query, rule.norm, weights)
    reach = _GAUSSIAN_SQUARED_REACH if rule.kernel == _GAUSSIAN else 1.0
    squared_radius = rule.bandwidth**2
    count = _count_below(weights, reach * squared_radius)
    if count < rule.least_rows:
        squared_radius = _just_beyond(weights, rule.least_rows)
        count = _count_below(weights, reach * squared_radius)
    if count > crowded * len(weights):
        count = len(weights)
        for i in range(count):
            rows[i] = i
    else:
        _keep_below(weights, reach * squared_radius, rows)
    _apply_kernel(weights[:count], squared_radius, rule.kernel)
    return count, math.sqrt(squared_radius)


@vectorised
def _squared_distances(columns: FloatArray, query: FloatArray, norm: int, out: FloatArray) -> None:
    first = columns[0]
    for i in range(len(out)):
        offset = first[i] - query[0]
        out[i] = offset * offset if norm == _L2 else abs(offset)
    for j in range(1, len(query)):
        column, centre = columns[j], query[j]
        if norm == _L2:
            for i in range(len(out)):
                out[i] += (column[i] - centre) ** 2
        elif norm == _L1:
            for i in range(len(out)):
                out[i] += abs(column[i] - centre)
        else:
            for i in range(len(out)):
                out[i] = max(out[i], abs(column[i] - centre))
    if norm != _L2:
        for i in range(len(out)):
            out[i] *= out[i]


@vectorised
def _count_below(values: FloatArray, limit: float) -> int:
    count = 0
    for i in range(len(values)):
        count += values[i] < limit
    return count


@vectorised
def _just_beyond(values: FloatArray, rank: int) -> float:
    """The least value above the `rank`-th smallest, by branch-free quickselect; if there is none, any above it."""
    left, count, above = values.copy(), len(values), math.inf
    rank = min(rank, count)
    pivot = 0.0
    while count:
        pivot = left[count // 2]
        reached = _count_below(left[:count], pivot)
        kept = 0
        if reached >= rank:
            above = pivot
            for i in range(count):
                left[kept] = left[i]
                kept += left[i] < pivot
        else:
            for i in range(count):
                left[kept] = left[i]
                kept += left[i] > pivot
            rank -= count - kept
        count = kept
    if above < math.inf:
        return above
    return 2 * pivot if pivot > 0 else 1.0


@vectorised
def _keep_below(values: FloatArray, limit: float, positions: IntArray) -> None:
    """Move the values below `limit` to the front, and note where they were."""
    count = np.uint64(0)  # Unsigned, so that indexing needs no test for wrap-around.
    for i in range(len(values)):
        value = values[i]
        values[count], positions[count] = value, i
        count += np.uint64(value < limit)


@vectorised
def _apply_kernel(values: FloatArray, squared_radius: float, kernel: int) -> None:
    """Turn squared distances into weights."""
    inverse = 1 / squared_radius
    if kernel == _GAUSSIAN:
        for i in range(len(values)):
            weight = _exponential(-0.5 * inverse * values[i])
            values[i] = weight if values[i] < _GAUSSIAN_SQUARED_REACH * squared_radius else 0.0
        return
    for i in range(len(values)):
        # Rounding must not take the weight of a row inside the window to zero.
        squared = min(values[i] * inverse, 1 - 1e-15)
        if kernel == _TRICUBE:
            weight = (1 - squared * math.sqrt(squared)) ** 3
        elif kernel == _EPANECHNIKOV:
            weight = 1 - squared
        elif kernel == _TRIANGULAR:
            weight = 1 - math.sqrt(squared)
        else:
            weight = 1.0
        values[i] = weight if values[i] < squared_radius else 0.0


@vectorised
def _exponential(x: float) -> float:
    """exp(x) for −36 ≤ x ≤ 0 as exp(x / 64)^64, within 1e-13: unlike the library's, it vectorises."""
    result = 0.0
    for coefficient in _EXPONENTIAL_SERIES:
        result = result * (x / 64) + coefficient
    for _ in range(6):
        result *= result
    return result
