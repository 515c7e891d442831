"""Kernel functions, and the loops that evaluate them in bulk."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, inlined
from solver.svm.simd.buffers import Reals, empty, padded, zeros
from solver.svm.simd.lanes import (
    broadcast,
    broadcast_four,
    exp2,
    fma,
    keep_rolled,
    load,
    load_four,
    store,
    store_four,
    total,
    width,
)

KernelKind = Literal["rbf", "poly", "linear"]

Formula = tuple[int, float, float, int]
"""A kernel as compiled code takes it: one of the forms below, a scale, a shift and a degree."""
DISTANCE = 0  # 2^(scale·|u − v|²)
EXPONENT = 1  # 2^(u₀ + v₀ + u·v), with the first feature left out of the dot product
POWER = 2  # (scale·u·v + shift)^degree

STRIP = 32
"""How many points `evaluate_strip` takes at most."""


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
    """points[rows], transposed and padded with zeros: from the shape (l, features) to (features, padded(m))."""
    columns = zeros(points.shape[1], padded(len(rows)), points.dtype)
    for k in range(len(rows)):
        for feature in range(len(columns)):
            keep_rolled()
            columns[feature, k] = points[rows[k], feature]
    return columns


@compiled
def expand(formula: Formula, columns: Reals, weights: Reals, points: Reals, sums: FloatArray) -> None:
    """The kernel expansion: add Σ_k weights[k]·K(columns[:, k], points[p]) to each sums[p].

    Args:
        formula: The kernel.
        columns: The support vectors, from `as_columns`, shape (features, m).
        weights: Their coefficients, padded with zeros, shape (m,).
        points: Shape (n, features).
        sums: Shape (n,). Each gets the same bits whatever the other points are.
    """
    fours, values = in_fours(points, np.arange(len(points))), empty(STRIP, width(points), points.dtype)
    for first in range(0, len(points), STRIP):
        count, totals = min(STRIP, len(points) - first), zeros(STRIP, width(points), points.dtype)
        for k in range(0, len(weights), width(weights)):
            evaluate_strip(formula, columns, k, fours, first, count, values)
            weight = load(weights, k)
            for p in range(count):
                keep_rolled()
                store(totals, (p, 0), fma(load(values, (p, 0)), weight, load(totals, (p, 0))))
        for p in range(count):
            keep_rolled()
            sums[first + p] += total(load(totals, (p, 0)))


@compiled
def kernel_block(formula: Formula, columns: Reals, points: Reals) -> Reals:
    """The matrix of K(columns[:, k], points[p]) at [p, k], whose padding repeats the last point.

    `columns` has the shape (features, m), from `as_columns`, `points` (n, features), and the result (padded(n), m).
    """
    fours, values = in_fours(points, np.arange(len(points))), empty(STRIP, width(points), points.dtype)
    block = empty(padded(len(points)), columns.shape[1], columns.dtype)
    for first in range(0, len(block), STRIP):
        for k in range(0, block.shape[1], width(block)):
            evaluate_strip(formula, columns, k, fours, first, STRIP, values)
            for p in range(STRIP):
                keep_rolled()
                store(block, (first + p, k), load(values, (p, 0)))
    return block


@compiled
def in_fours(points: Reals, rows: IntArray) -> Reals:
    """points[rows], padded with the last, such that feature f of the k-th is at [k // 4, 4·f + k % 4]."""
    fours = empty(padded(len(rows)) // 4, 4 * points.shape[1], points.dtype)
    for k in range(4 * len(fours)):
        row = np.uint64(rows[min(k, len(rows) - 1)])
        for feature in range(points.shape[1]):
            keep_rolled()
            fours[k >> 2, np.uint64(4 * feature + (k & 3))] = points[row, feature]
    return fours


@inlined
def evaluate_strip(
    formula: Formula, columns: Reals, k: int, fours: Reals, first: int, count: int, values: Reals
) -> None:
    """values[p] = K(the lanes of `columns` from `k`, point first + p of `fours`), for each p below `count`.

    It takes two short loops, since one long one would spill the 16 registers of AVX2. `values` is one value wide.
    """
    form, scale, shift, degree = formula
    if form == DISTANCE:
        _squared_distances(columns, k, fours, first, count, values, scale)
    else:
        _dot_products(columns, k, fours, first, count, values, int(form == EXPONENT))
    if form == POWER:
        _powers(values, count, scale, shift, degree)
    else:
        for p in range(count):
            keep_rolled()
            store(values, (p, 0), exp2(load(values, (p, 0))))


@inlined
def _squared_distances(
    columns: Reals, k: int, fours: Reals, first: int, count: int, values: Reals, scale: float
) -> None:
    for p in range(0, count, 4):
        a = b = c = d = broadcast(columns, 0)
        for feature in range(len(columns)):
            keep_rolled()
            x, (s, t, u, v) = load(columns, (feature, k)), broadcast_four(fours, ((first + p) >> 2, 4 * feature))
            s, t, u, v = x - s, x - t, x - u, x - v
            a, b, c, d = fma(s, s, a), fma(t, t, b), fma(u, u, c), fma(v, v, d)
        store_four(values, (p, 0), a * scale, b * scale, c * scale, d * scale)


@inlined
def _dot_products(columns: Reals, k: int, fours: Reals, first: int, count: int, values: Reals, added: int) -> None:
    """If `added` is 1, the first feature of the two is added instead of multiplied."""
    for p in range(0, count, 4):
        a = b = c = d = broadcast(columns, 0)
        if added:
            x, (s, t, u, v) = load(columns, (0, k)), broadcast_four(fours, ((first + p) >> 2, 0))
            a, b, c, d = x + s, x + t, x + u, x + v
        for feature in range(added, len(columns)):
            keep_rolled()
            x, (s, t, u, v) = load(columns, (feature, k)), broadcast_four(fours, ((first + p) >> 2, 4 * feature))
            a, b, c, d = fma(x, s, a), fma(x, t, b), fma(x, u, c), fma(x, v, d)
        store_four(values, (p, 0), a, b, c, d)


@inlined
def _powers(values: Reals, count: int, scale: float, shift: float, degree: int) -> None:
    for p in range(0, count, 4):
        s, t, u, v = load_four(values, (p, 0))
        s, t, u, v = fma(s, scale, shift), fma(t, scale, shift), fma(u, scale, shift), fma(v, scale, shift)
        a = b = c = d = broadcast(values, 1)
        rest = degree
        while rest:
            keep_rolled()
            if rest & 1:
                a, b, c, d = a * s, b * t, c * u, d * v
            s, t, u, v, rest = s * s, t * t, u * u, v * v, rest >> 1
        store_four(values, (p, 0), a, b, c, d)
