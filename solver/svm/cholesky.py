"""Cholesky's factorisation A = UᵀU and its two triangular solves, on padded arrays.

LAPACK's would bring threads, results that depend on their number, and calls that Numba cannot cache.
U overwrites the upper triangle of A and Uᵀ the lower, so that both solves read along rows.
The diagonal holds reciprocals.
"""

import math

from solver.compiling.jit import compiled, inlined
from solver.svm.buffers import Reals
from solver.svm.lanes import fma, load, spread, store, total, width


@inlined
def add_multiple(target: Reals, factor: float, source: Reals, start: int) -> None:
    """target += factor·source, from the lanes that hold `start`."""
    for k in range(start - start % width(target), len(target), width(target)):
        store(target, k, fma(load(source, k), factor, load(target, k)))


@inlined
def dot(left: Reals, right: Reals) -> float:
    sums = spread(left, 0)
    for k in range(0, len(left), width(left)):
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
            add_multiple(matrix[row], -matrix[earlier, row], matrix[earlier], row)
        if not matrix[row, row] > 0:
            return False
        reciprocal = 1 / math.sqrt(matrix[row, row])
        for k in range(row - row % width(matrix), len(matrix), width(matrix)):
            store(matrix, (row, k), load(matrix, (row, k)) * reciprocal)
        matrix[row, row] = reciprocal
    for row in range(size):
        for earlier in range(row):
            matrix[row, earlier] = matrix[earlier, row]
    return True


@inlined
def _eliminate_from_four(matrix: Reals, row: int) -> None:
    """Take all earlier rows out of the four from `row`, which share each load."""
    for k in range(row - row % width(matrix), len(matrix), width(matrix)):
        a = b = c = d = spread(matrix, 0)
        for earlier in range(row):
            x = load(matrix, (earlier, k))
            a, b = fma(x, matrix[earlier, row], a), fma(x, matrix[earlier, row + 1], b)
            c, d = fma(x, matrix[earlier, row + 2], c), fma(x, matrix[earlier, row + 3], d)
        store(matrix, (row, k), load(matrix, (row, k)) - a)
        store(matrix, (row + 1, k), load(matrix, (row + 1, k)) - b)
        store(matrix, (row + 2, k), load(matrix, (row + 2, k)) - c)
        store(matrix, (row + 3, k), load(matrix, (row + 3, k)) - d)


@inlined
def solve_transposed(factor: Reals, size: int, right: Reals, solution: Reals) -> None:
    """Solve Uᵀ·solution = right, using up `right`."""
    for row in range(size):
        solution[row] = right[row] * factor[row, row]
        if solution[row] != 0:
            add_multiple(right, -solution[row], factor[row], row)


@inlined
def solve(factor: Reals, size: int, right: Reals, solution: Reals) -> None:
    """Solve U·solution = right, using up `right`."""
    for row in range(size - 1, -1, -1):
        solution[row] = right[row] * factor[row, row]
        add_multiple(right[:row], -solution[row], factor[row], 0)
