"""Arrays laid out for `lanes`: a whole number of lanes long, and starting on a cache line."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.arrays import IntArray
from solver.compiling.jit import compiled, inlined

Reals = NDArray[Any]
"""float32 or float64: compiled functions that take these exist once for each."""

PADDING = 32
_CACHE_LINE = 64


@compiled
def padded(count: int) -> int:
    """`count` rounded up to a multiple of the number of lanes on any processor."""
    return -(-count // PADDING) * PADDING


@compiled
def empty(rows: int, columns: int, dtype: np.dtype[Any]) -> Reals:
    """An uninitialised matrix."""
    raw = np.empty(rows * columns + _CACHE_LINE, dtype)
    skip = (_CACHE_LINE - np.int64(raw.ctypes.data) % _CACHE_LINE) // raw.itemsize
    return raw[skip : skip + rows * columns].reshape(rows, columns)


@compiled
def zeros(rows: int, columns: int, dtype: np.dtype[Any]) -> Reals:
    matrix = empty(rows, columns, dtype)
    for row in range(rows):
        for column in range(columns):
            matrix[row, column] = 0
    return matrix


@compiled
def submatrix(matrix: Reals, rows: IntArray) -> Reals:
    """matrix[rows, rows], padded with zeros."""
    part = zeros(padded(len(rows)), padded(len(rows)), matrix.dtype)
    for a in range(len(rows)):
        source = matrix[rows[a]]
        for b in range(len(rows)):
            part[a, b] = source[np.uint64(rows[b])]  # Unsigned, an index needs no test for counting from the end.
    return part


@inlined
def item(array: NDArray[Any], index: int) -> Any:
    """array[index] for an index that is not negative, without the test for counting from the end."""
    return array[np.uint64(index)]
