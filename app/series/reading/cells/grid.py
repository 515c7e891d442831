"""Rows of cells, as any kind of file yields them, and what a cell appears to hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np

from app.series.reading.cells import date_shapes, numbers
from app.series.reading.cells.text import Cell, Row, factorise, shapes, texts
from solver.arrays import IntArray

_MISSING = re.compile(r"\W*(?:n\W?[acd]\W?|nan|nat|null|none|nil|missing|#.*[!?]|#n/?[av].*)?\W*", re.IGNORECASE)
_CLOCK = re.compile(r"\W*00?:00(?::00(?:[.,]0+)?)?\s*(?:[ap]\.?m\.?)?\s*[a-z]{0,4}(?:[-+]00:?00)?\W*", re.IGNORECASE)


@dataclass(frozen=True)
class Grid:
    """A text file, a sheet or a part of a JSON document. Rows may differ in length."""

    name: str
    rows: Sequence[Row]
    delimiter: str | None = None
    # The market's time zone, if the file names it.
    zone: str | None = None
    # The one instrument that the file says it is about, outside its table.
    symbol: str | None = None
    # A sheet's place in its workbook, counted from 1.
    number: int | None = None
    is_hidden: bool = False


class Kind(IntEnum):
    BLANK = 0
    NUMBER = 1
    DATE = 2
    CLOCK = 3
    TEXT = 4


def kinds(cells: Sequence[Cell]) -> IntArray:
    """The `Kind` of each cell."""
    distinct, places = factorise(shapes(texts(cells)))
    return np.array(list(map(_kind, distinct)), np.int64)[places]


def kinds_by_row(rows: Sequence[Row], width: int) -> IntArray:
    """The kinds of the first `width` cells of each row, as a matrix."""
    return kinds([cell for row in rows for cell in padded(row, width)]).reshape(len(rows), width)


def padded(row: Row, width: int) -> Row:
    return row[:width] + [""] * (width - len(row))


@lru_cache(maxsize=4096)
def _kind(shape: str) -> Kind:
    if numbers.study(shape):
        return Kind.NUMBER
    if _MISSING.fullmatch(shape):
        return Kind.BLANK
    if _CLOCK.fullmatch(shape):
        return Kind.CLOCK
    date = date_shapes.study(shape)
    return Kind.DATE if date and date.is_unmistakable else Kind.TEXT
