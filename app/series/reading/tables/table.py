"""A table with its columns named and their contents sampled."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from app.series.reading.cells import titles, vocabulary
from app.series.reading.cells.grid import Grid, Kind, kinds_by_row, padded
from app.series.reading.cells.rows import coded_column, column_of, pick, row_lengths
from app.series.reading.cells.text import Cell, Row, fold, spread, take, trimmed
from app.series.reading.cells.titles import Role
from solver.arrays import IntArray

_SAMPLE_CELLS = 20_000
_SAMPLE_ROWS = 400
_FEWEST_SAMPLE_ROWS = 10


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    title: str
    # The title, made unique by the other header rows or by the column's number.
    label: str
    # The column's cells in every header row.
    aliases: frozenset[str]
    role: Role
    kind: Kind
    sample: list[Cell]
    # The instrument that another header row gives the column to.
    owner: str = ""

    @property
    def may_hold_dates(self) -> bool:
        return self.kind == Kind.DATE or self.role == Role.DATE


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    grid: Grid
    # All rows below the header, among which `filled` are the positions of those that look like data.
    rows: Sequence[Row]
    filled: IntArray
    first_row_number: int
    columns: list[Column]
    # The length of the row of titles, or 0 if there is none.
    titled_width: int
    # The number of the row from which dated rows were left out as a footer.
    footer_row_number: int | None = None
    _coded: dict[int, tuple[list[str], IntArray]] = field(default_factory=dict, init=False)

    @cached_property
    def lengths(self) -> IntArray:
        return row_lengths(self.rows)

    def coded(self, column: Column) -> tuple[list[str], IntArray]:
        """The column's distinct texts, and each row's place among them."""
        if column.index not in self._coded:
            self._coded[column.index] = coded_column(self.rows, column.index)
        return self._coded[column.index]

    def cells(self, column: Column) -> list[Cell]:
        return column_of(self.rows, column.index)

    def of_kind(self, kind: Kind) -> list[Column]:
        return [column for column in self.columns if column.kind == kind]

    def named(self, wanted: str) -> list[Column]:
        """The columns that a user means by a title, a word of another header row, or a number counted from 1."""
        loose = titles.normal(wanted)
        tests = (
            lambda column: column.label == wanted,
            lambda column: fold(wanted.strip()) in (fold(column.label), fold(column.title)),
            lambda column: wanted.removeprefix("column ") == str(column.index + 1),
            lambda column: loose and loose in map(titles.normal, [column.label, *column.aliases]),
        )
        return next((found for test in tests if (found := list(filter(test, self.columns)))), [])


def sample_of(rows: Sequence[Row], positions: IntArray) -> tuple[Sequence[Row], int]:
    """Rows from all over `positions`, fewer the wider they are, and their width."""
    width = int(row_lengths(pick(rows, positions[spread(len(positions), _SAMPLE_ROWS)])).max(initial=0))
    size = int(np.clip(_SAMPLE_CELLS // max(width, 1), _FEWEST_SAMPLE_ROWS, _SAMPLE_ROWS))
    return list(pick(rows, positions[spread(len(positions), size)])), width


def column_kinds(sample: Sequence[Row], width: int) -> list[Kind]:
    """Words such as "holiday" stand in columns of numbers, so text has to outnumber the values well, and to vary."""
    found = kinds_by_row(sample, width)
    counts = np.array([np.sum(found == kind, axis=0) for kind in Kind], np.float64)
    counts[Kind.BLANK] = 0.1
    counts[Kind.TEXT] /= 3
    for index in np.flatnonzero(counts[Kind.TEXT] * counts[Kind.NUMBER]).tolist():
        cells, own = column_of(sample, index), found[:, index]
        words, numbers = (set(take(cells, np.flatnonzero(own == kind))) for kind in (Kind.TEXT, Kind.NUMBER))
        if len(numbers) > 3 * len(words):
            counts[Kind.TEXT, index] = 0
    return [Kind(kind) for kind in counts.argmax(axis=0)]


def describe(sample: Sequence[Row], found: Sequence[Kind], header: Sequence[Row], title_row: Row) -> list[Column]:
    width = len(found)
    names = _whole_titles(header, title_row, found)
    others = [_spanned([trimmed(cell) for cell in padded(row, width)]) for row in header if row is not title_row]
    for index, kind in enumerate(found):
        if kind == Kind.DATE and titles.role(names[index]) != Role.DATE:
            dated = (row[index] for row in others if titles.role(row[index]) == Role.DATE)
            names[index] = next(dated, names[index])
    if header and header[-1] is not title_row and _names_the_index(others[-1]) and title_row:
        names[0] = others[-1][0]
    names = _merged_titles(names, others, found)
    qualifiers = _qualifiers(names, others, found)
    labels, roles = _labels(names, qualifiers, found), titles.roles(names)
    owners = qualifiers or _ticker_row(others, found) or [""] * width
    aliases = [frozenset(filter(None, cells)) for cells in zip(names, *others, strict=True)]
    return [
        Column(at, names[at], labels[at], aliases[at], roles[at], kind, column_of(sample, at), owners[at])
        for at, kind in enumerate(found)
    ]


def _whole_titles(header: Sequence[Row], title_row: Row, found: Sequence[Kind]) -> list[str]:
    """A title may go on in the row above or below, as "Adj" does over "Close"."""
    names = [trimmed(cell) for cell in padded(title_row, len(found))]
    for upper, lower in pairwise(header):
        cells = [trimmed(cell) for cell in padded(lower if upper is title_row else upper, len(found))]
        if (upper is title_row or lower is title_row) and _continues_titles(cells, found):
            for index, (name, cell) in enumerate(zip(names, cells, strict=True)):
                joined = (f"{name} {cell}" if upper is title_row else f"{cell} {name}").strip()
                if found[index] == Kind.NUMBER and len(name) != 1 and titles.role(joined) != titles.role(name):
                    names[index] = joined
    return names


def _continues_titles(cells: Sequence[str], found: Sequence[Kind]) -> bool:
    """Unlike a row of tickers, units or metadata, which has a label of its own or words that we do not know."""
    labels = [cell for cell, kind in zip(cells, found, strict=False) if cell and kind != Kind.NUMBER]
    words = [cell for cell, kind in zip(cells, found, strict=False) if cell and kind == Kind.NUMBER]
    known = [word for word in words if not word.isupper() and word[0].isalpha() and not titles.other_words(word)]
    return 2 * len(known) > len(words) and all(titles.role(label) == Role.DATE for label in labels)


def _names_the_index(cells: Sequence[str]) -> bool:
    """Under several rows of titles, pandas gives the dates' title a row of its own."""
    return not any(cells[1:]) and titles.is_exactly(cells[0], vocabulary.DATE)


def _spanned(cells: list[str]) -> list[str]:
    """A merged cell's text also stands for the blanks to its right, where a row has several such."""
    if sum(map(bool, cells)) < 2:
        return cells
    for index in range(1, len(cells)):
        cells[index] = cells[index] or cells[index - 1]
    return cells


def _merged_titles(names: list[str], others: Sequence[list[str]], found: Sequence[Kind]) -> list[str]:
    """In a workbook, one merged `Close` stands over all the tickers that another row repeats under each title."""
    numeric = [index for index, kind in enumerate(found) if kind == Kind.NUMBER]
    spanned = _spanned(list(names))
    for row in others:
        pairs, below = {(spanned[index], row[index]) for index in numeric}, {row[index] for index in numeric}
        if len(pairs) == len(numeric) >= 2 * len(below) > 2 and "" not in below:
            return spanned
    return names


def _repeated(names: list[str], found: Sequence[Kind]) -> list[int]:
    counts = Counter(name for name, kind in zip(names, found, strict=True) if kind == Kind.NUMBER)
    return [index for index, name in enumerate(names) if name and counts[name] > 1 and found[index] == Kind.NUMBER]


def _qualifiers(names: list[str], others: Sequence[list[str]], found: Sequence[Kind]) -> list[str] | None:
    """The header row that best tells apart the columns with the same title."""
    repeated = _repeated(names, found)
    best = max(others, key=lambda row: len({(names[index], row[index]) for index in repeated}), default=None)
    return best if best and len({best[index] for index in repeated}) > 1 else None


def _ticker_row(others: Sequence[list[str]], found: Sequence[Kind]) -> list[str] | None:
    """A header row that is labelled as tickers, or that repeats one code, which is no unit, over a whole bar."""
    for row in others:
        cells = [cell for cell, kind in zip(row, found, strict=True) if kind == Kind.NUMBER]
        is_one_code = len(cells) > 3 and len(set(cells)) == 1 and cells[0].isupper() and " " not in cells[0]
        if titles.is_exactly(row[0], vocabulary.TICKER) or (
            is_one_code and not row[0] and not titles.is_unit(cells[0])
        ):
            return row
    return None


def _labels(names: list[str], qualifiers: list[str] | None, found: Sequence[Kind]) -> list[str]:
    labels = list(names)
    if qualifiers:
        for index in _repeated(names, found):
            labels[index] = f"{names[index]} {qualifiers[index]}".strip()
    counts = Counter(labels)
    return [
        label if label and counts[label] == 1 else f"{label} (column {number})" if label else f"column {number}"
        for number, label in enumerate(labels, 1)
    ]
