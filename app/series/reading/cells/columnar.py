"""Rows whose cells stay in Arrow's columns, so that a long table costs no Python object for each cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from arro3 import compute
from arro3.core import Array, DataType, dictionary_dictionary, dictionary_indices
from numpy.typing import NDArray

from app.series.reading.cells.numbers import read_numbers
from app.series.reading.cells.text import Cell, Row, factorise, first_places, texts
from solver.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Columns:
    """Arrays of text or of floats, and the few rows of other lengths above and below them."""

    head: list[Row]
    arrays: list[Array]
    tail: list[Row]
    coded: dict[int, tuple[list[str], IntArray]] = field(default_factory=dict)

    def rows(self) -> "ColumnarRows":
        return ColumnarRows(self, np.arange(len(self.arrays[0]) + len(self.head) + len(self.tail)))


class ColumnarRows(Sequence[Row]):
    """The rows of `columns` at `positions`."""

    def __init__(self, columns: Columns, positions: IntArray) -> None:
        self._columns, self._positions = columns, positions
        top, height = len(columns.head), len(columns.arrays[0])
        self._inside = np.clip(positions - top, 0, height - 1)
        outside = np.flatnonzero(self._inside != positions - top)
        self._edges = {
            at: columns.head[position] if position < top else columns.tail[position - top - height]
            for at, position in zip(outside.tolist(), positions[outside].tolist(), strict=True)
        }

    def __len__(self) -> int:
        return len(self._positions)

    @overload
    def __getitem__(self, at: int) -> Row: ...
    @overload
    def __getitem__(self, at: slice | IntArray) -> "ColumnarRows": ...
    def __getitem__(self, at: int | slice | IntArray) -> "Row | ColumnarRows":
        if isinstance(at, slice | np.ndarray):
            return ColumnarRows(self._columns, self._positions[at])
        return next(iter(self[np.array([at])]))

    def __iter__(self) -> Iterator[Row]:
        rows = zip(*map(self._inner_cells, range(len(self._columns.arrays))), strict=True)
        return (self._edges.get(at, list(row)) for at, row in enumerate(rows))

    def lengths(self) -> IntArray:
        lengths = np.full(len(self), len(self._columns.arrays))
        lengths[list(self._edges)] = list(map(len, self._edges.values()))
        return lengths

    def cells(self, index: int) -> list[Cell]:
        cells = self._inner_cells(index)
        for at, cell in zip(self._edges, self._edge_cells(index), strict=True):
            cells[at] = cell
        return cells

    def coded(self, index: int) -> tuple[list[str], IntArray]:
        """As `factorise` of the column's texts."""
        if index >= len(self._columns.arrays):
            return factorise(texts(self.cells(index)))
        if index not in self._columns.coded:
            self._columns.coded[index] = _dictionary(self._columns.arrays[index])
        distinct, codes = self._columns.coded[index]
        codes = codes[self._inside]
        if self._edges:
            edges = texts(self._edge_cells(index))
            places = {text: place for place, text in enumerate(dict.fromkeys([*distinct, *edges]))}
            distinct, codes[list(self._edges)] = list(places), [places[text] for text in edges]
        present = codes[first_places(codes)]
        renumbered = np.zeros(len(distinct), np.int64)
        renumbered[present] = np.arange(len(present))
        return list(map(distinct.__getitem__, present.tolist())), renumbered[codes]

    def numbers(self, index: int, mark: str) -> FloatArray:
        """As `read_numbers` of the column. Only the cells that are no plain numbers are looked at one by one."""
        if mark != "." or index >= len(self._columns.arrays):
            return read_numbers(self.cells(index), mark)
        array = self._columns.arrays[index]
        values = _filled(array.cast(DataType.float64()), np.nan)[self._inside]
        is_odd = ~np.isfinite(values) & compute.is_not_null(array).to_numpy()[self._inside]
        is_odd[list(self._edges)] = True
        if is_odd.any():
            values[is_odd] = read_numbers(self[np.flatnonzero(is_odd)].cells(index), mark)
        return values

    def _inner_cells(self, index: int) -> list[Cell]:
        if index >= len(self._columns.arrays) or not len(self):
            return [""] * len(self)
        taken = self._columns.arrays[index].take(self._inside)
        cells: list[Any] = list(taken.to_pylist())
        return ["" if cell is None else cell for cell in cells] if taken.null_count else cells

    def _edge_cells(self, index: int) -> list[Cell]:
        return [row[index] if index < len(row) else "" for row in self._edges.values()]


def _dictionary(array: Array) -> tuple[list[str], IntArray]:
    if DataType.is_floating(array.type):
        return factorise(texts(["" if cell is None else cell for cell in array.to_pylist()]))
    encoded = array.cast(DataType.dictionary(DataType.int64(), DataType.string()))
    distinct = dictionary_dictionary(encoded).to_pylist()
    if "" not in distinct:
        distinct.append("")
    return distinct, _filled(dictionary_indices(encoded), distinct.index(""))


def _filled(array: Array, blank: float) -> NDArray[Any]:
    if not array.null_count:
        return array.to_numpy()
    is_present = compute.is_not_null(array)
    values = np.full(len(array), blank)
    values[is_present.to_numpy()] = compute.filter(array, is_present).to_numpy()
    return values
