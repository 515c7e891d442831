"""Cholesky's factorisation A = UᵀU and its two triangular solves, on padded arrays.

LAPACK's would bring threads, results that depend on their number, and calls that Numba cannot cache.
U overwrites the upper triangle of A and Uᵀ the lower, so that both solves read along rows.
The diagonal holds reciprocals.
"""

import math

from solver.compiling.jit import compiled, inlined
from solver.svm.simd.buffers import Reals
from solver.svm.simd.lanes import (
    broadcast,
    broadcast_four,
    fma,
    keep_rolled,
    load,
    store,
    store_transposed,
    total,
    width,
)


@inlined
def add_multiple(target: Reals, factor: float, matrix: Reals, row: int, start: int, stop: int) -> None:
    """target += factor·matrix[row], in all the lanes that hold a column from `start` up to `stop`."""
    k = start & -width(target)
    while k < stop:
        keep_rolled()
        store(target, k, fma(load(matrix, (row, k)), factor, load(target, k)))
        k += width(target)


@inlined
def dot(left: Reals, right: Reals) -> float:
    sums = broadcast(left, 0)
    for k in range(0, len(left), width(left)):
        keep_rolled()
        sums = fma(load(left, k), load(right, k), sums)
    return total(sums)


@compiled
def factorise(matrix: Reals, size: int) -> bool:
    """Factorise the first `size` rows and columns. False if they are not positive definite."""
    for row in range(size):
        first = row - row % 4
        if row == first:
            _eliminate_from_four(matrix, first)
        for earlier in range(first, row):
            add_multiple(matrix[row], -matrix[earlier, row], matrix, earlier, row, len(matrix))
        if not matrix[row, row] > 0:
            return False
        reciprocal = 1 / math.sqrt(matrix[row, row])
        for k in range(row - row % width(matrix), len(matrix), width(matrix)):
            keep_rolled()
            store(matrix, (row, k), load(matrix, (row, k)) * reciprocal)
        matrix[row, row] = reciprocal
    _mirror(matrix, size)
    return True


@inlined
def _mirror(matrix: Reals, size: int) -> None:
    """Copy the upper triangle to the lower: in tiles, but for the entries near the diagonal."""
    for k in range(0, size, width(matrix)):
        for row in range(0, k, 4):
            a, b = load(matrix, (row, k)), load(matrix, (row + 1, k))
            store_transposed(matrix, (k, row), a, b, load(matrix, (row + 2, k)), load(matrix, (row + 3, k)))
    for row in range(size):
        for earlier in range(row - row % width(matrix), row):
            keep_rolled()
            matrix[row, earlier] = matrix[earlier, row]


@inlined
def _eliminate_from_four(matrix: Reals, row: int) -> None:
    """Take all earlier rows out of the four from `row`, which share each load."""
    for k in range(row - row % width(matrix), len(matrix), width(matrix)):
        a = b = c = d = broadcast(matrix, 0)
        for earlier in range(row):
            keep_rolled()
            x, (s, t, u, v) = load(matrix, (earlier, k)), broadcast_four(matrix, (earlier, row))
            a, b, c, d = fma(x, s, a), fma(x, t, b), fma(x, u, c), fma(x, v, d)
        store(matrix, (row, k), load(matrix, (row, k)) - a)
        store(matrix, (row + 1, k), load(matrix, (row + 1, k)) - b)
        store(matrix, (row + 2, k), load(matrix, (row + 2, k)) - c)
        store(matrix, (row + 3, k), load(matrix, (row + 3, k)) - d)


@inlined
def solve_transposed(factor: Reals, size: int, right: Reals, solution: Reals) -> None:
    """Solve Uᵀ·solution = right, using up `right`."""
    for row in range(size):
        solution[row] = value = right[row] * factor[row, row]
        if value != 0:
            add_multiple(right, -value, factor, row, row, size)


@inlined
def solve(factor: Reals, size: int, right: Reals, solution: Reals) -> None:
    """Solve U·solution = right, using up `right`."""
    for row in range(size - 1, -1, -1):
        solution[row] = value = right[row] * factor[row, row]
        add_multiple(right, -value, factor, row, 0, row)
