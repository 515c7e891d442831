"""Kernel functions, and the two loops that evaluate them in bulk: weighted sums and blocks."""

import math
from dataclasses import dataclass
from typing import Literal

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, inlined
from solver.svm.buffers import Reals, blank, padded, zeros
from solver.svm.lanes import Lanes, exp2, fma, load, spread, store, total, width

KernelKind = Literal["rbf", "poly", "linear"]

Formula = tuple[int, float, float, int]
"""A kernel as compiled code takes it: one of the forms below, a scale, a shift and a degree."""
DISTANCE = 0  # 2^(scale·|u − v|²)
EXPONENT = 1  # 2^(u·v)
POWER = 2  # (scale·u·v + shift)^degree

_Tile = tuple[Lanes, Lanes, Lanes, Lanes]


@dataclass(frozen=True)
class Kernel:
    """`rbf` is exp(−gamma·|u − v|²), `poly` is (gamma·u·v + coef0)^degree and `linear` is u·v."""

    kind: KernelKind
    gamma: float
    degree: int = 3
    coef0: float = 0.0

    @property
    def formula(self) -> Formula:
        if self.kind == "rbf":
            return DISTANCE, -float(self.gamma) / math.log(2), 0.0, 1
        if self.kind == "poly":
            return POWER, float(self.gamma), float(self.coef0), int(self.degree)
        return POWER, 1.0, 0.0, 1


@compiled
def as_columns(points: Reals, rows: IntArray) -> Reals:
    """The chosen rows of `points`, transposed and padded with zeros."""
    columns = zeros(points.shape[1], padded(len(rows)), points.dtype)
    for k in range(len(rows)):
        for feature in range(len(columns)):
            columns[feature, k] = points[rows[k], feature]
    return columns


@compiled
def expand(formula: Formula, columns: Reals, weights: Reals, points: Reals, sums: FloatArray) -> None:
    """Add Σ weights[k]·K(columns[:, k], points[p]) to each sums[p]. `weights` is padded with zeros."""
    for p in range(0, len(points), 4):
        sum_a = sum_b = sum_c = sum_d = spread(weights, 0)
        for k in range(0, len(weights), width(weights)):
            a, b, c, d = _tile(formula, columns, k, points, p)
            weight = load(weights, k)
            sum_a, sum_b = fma(a, weight, sum_a), fma(b, weight, sum_b)
            sum_c, sum_d = fma(c, weight, sum_c), fma(d, weight, sum_d)
        totals = total(sum_a), total(sum_b), total(sum_c), total(sum_d)
        for offset in range(min(4, len(points) - p)):
            sums[p + offset] += totals[offset]


@compiled
def kernel_block(formula: Formula, columns: Reals, points: Reals) -> Reals:
    """The matrix of K(columns[:, k], points[p]) at [p, k], whose padding repeats the last point."""
    block = blank(padded(len(points)), columns.shape[1], columns.dtype)
    for p in range(0, len(block), 4):
        for k in range(0, block.shape[1], width(block)):
            a, b, c, d = _tile(formula, columns, k, points, p)
            store(block, (p, k), a)
            store(block, (p + 1, k), b)
            store(block, (p + 2, k), c)
            store(block, (p + 3, k), d)
    return block


@inlined
def _tile(formula: Formula, columns: Reals, k: int, points: Reals, p: int) -> _Tile:
    """The kernel between the lanes of columns from `k` and four points from `p`, which share each load."""
    form, scale, shift, degree = formula
    last = len(points) - 1
    four = min(p, last), min(p + 1, last), min(p + 2, last), min(p + 3, last)
    if form == DISTANCE:
        a, b, c, d = _squared_distances(columns, k, points, four)
        return exp2(a * scale), exp2(b * scale), exp2(c * scale), exp2(d * scale)
    a, b, c, d = _dot_products(columns, k, points, four)
    if form == EXPONENT:
        return exp2(a), exp2(b), exp2(c), exp2(d)
    bases = fma(a, scale, shift), fma(b, scale, shift), fma(c, scale, shift), fma(d, scale, shift)
    one = spread(columns, 1)
    powers = one, one, one, one
    while degree:
        if degree & 1:
            powers = _multiplied(powers, bases)
        bases, degree = _multiplied(bases, bases), degree >> 1
    return powers


@inlined
def _multiplied(left: _Tile, right: _Tile) -> _Tile:
    return left[0] * right[0], left[1] * right[1], left[2] * right[2], left[3] * right[3]


@inlined
def _squared_distances(columns: Reals, k: int, points: Reals, four: tuple[int, int, int, int]) -> _Tile:
    a = b = c = d = spread(columns, 0)
    for feature in range(len(columns)):
        x = load(columns, (feature, k))
        to_a, to_b = x - points[four[0], feature], x - points[four[1], feature]
        to_c, to_d = x - points[four[2], feature], x - points[four[3], feature]
        a, b, c, d = fma(to_a, to_a, a), fma(to_b, to_b, b), fma(to_c, to_c, c), fma(to_d, to_d, d)
    return a, b, c, d


@inlined
def _dot_products(columns: Reals, k: int, points: Reals, four: tuple[int, int, int, int]) -> _Tile:
    a = b = c = d = spread(columns, 0)
    for feature in range(len(columns)):
        x = load(columns, (feature, k))
        a, b = fma(x, points[four[0], feature], a), fma(x, points[four[1], feature], b)
        c, d = fma(x, points[four[2], feature], c), fma(x, points[four[3], feature], d)
    return a, b, c, d
