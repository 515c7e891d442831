"""Whole columns of a table's rows, whether those are lists or stay in Arrow's columns."""

from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from app.series.reading.cells.columnar import ColumnarRows
from app.series.reading.cells.numbers import read_numbers
from app.series.reading.cells.text import Cell, Row, factorise, texts
from solver.arrays import FloatArray, IntArray


def pick(rows: Sequence[Row], positions: IntArray) -> Sequence[Row]:
    return rows[positions] if isinstance(rows, ColumnarRows) else list(map(rows.__getitem__, positions.tolist()))


def written_rows(rows: Sequence[Row]) -> IntArray:
    """The positions of the rows that are worth sampling. Long runs of blank rows are never kept in columns."""
    return np.arange(len(rows)) if isinstance(rows, ColumnarRows) else np.flatnonzero(list(map(any, rows)))


def row_lengths(rows: Sequence[Row]) -> IntArray:
    return rows.lengths() if isinstance(rows, ColumnarRows) else np.fromiter(map(len, rows), np.int64, len(rows))


def column_of(rows: Sequence[Row], index: int) -> list[Cell]:
    if isinstance(rows, ColumnarRows):
        return rows.cells(index)
    try:
        return list(map(itemgetter(index), rows))
    except IndexError:
        return [row[index] if index < len(row) else "" for row in rows]


def coded_column(rows: Sequence[Row], index: int) -> tuple[list[str], IntArray]:
    """A column's distinct texts in order of appearance, and each row's place among them."""
    return rows.coded(index) if isinstance(rows, ColumnarRows) else factorise(texts(column_of(rows, index)))


def column_numbers(rows: Sequence[Row], index: int, mark: str) -> FloatArray:
    return rows.numbers(index, mark) if isinstance(rows, ColumnarRows) else read_numbers(column_of(rows, index), mark)


def joined_codes(codes: Sequence[IntArray]) -> IntArray:
    """One code for each combination of codes."""
    joined = codes[0]
    for each in codes[1:]:
        joined = np.unique(joined * (each.max() + 1) + each, return_inverse=True)[1]
    return joined
