"""Accounts for every row of a table that does not become a price."""

from collections.abc import Sequence

import numpy as np

from app.errors import InvalidError
from app.series.data import Mask
from app.series.quality import counted
from app.series.reading.cells.grid import Kind, kinds
from app.series.reading.cells.rows import column_of, pick
from app.series.reading.cells.text import Cell, quote, shapes, texts
from app.series.reading.refusals import choose
from app.series.reading.tables.table import Column, Table
from rdpcast.schemas.notices import Notice
from solver.arrays import IntArray

# More faulty rows than this show a wrong reading rather than a few slips.
_TOLERATED_SHARE = 0.05
_ROWS_TO_LOOK_AT = 100


class Widths:
    """The rows that have more or fewer cells than they should. Only in delimited text is that a fault."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._is_long, self._is_short = np.zeros((2, len(table.rows)), bool)
        if table.grid.delimiter is not None:
            lengths = table.lengths[table.filled]
            usual = int(np.bincount(lengths).argmax())
            self._width = table.titled_width or usual
            self._is_short[table.filled] = lengths < usual
            long = table.filled[lengths > self._width]
            for row, cells in zip(long.tolist(), pick(table.rows, long), strict=True):
                self._is_long[row] = any(cells[self._width :])

    def check(self, rows: IntArray) -> None:
        """An unquoted comma in a number moves every later cell of its row, so no title can be trusted."""
        table, long = self._table, np.sort(rows[self._is_long[rows]])
        surplus = [cells[self._width :] for cells in pick(table.rows, long)] if len(long) else []
        if surplus and (is_number := kinds([cell for cells in surplus for cell in cells]) == Kind.NUMBER).any():
            row = np.repeat(long, list(map(len, surplus)))[is_number.argmax()]
            cause = (
                f"Row {table.first_row_number + row} has {table.lengths[row]} cells where {self._width} are expected, "
                "as when a number holds the delimiter. Put such numbers in quotes. If the cells are right, name the "
                "price's column by its number."
            )
            raise choose("ragged_row", cause, "column", [str(each.index + 1) for each in table.of_kind(Kind.NUMBER)])

    def short_rows(self, price: Column, rows: IntArray) -> list[Notice]:
        """A row that lacks a cell may hold another column's figure in the price's place, or be cut off inside it."""
        rows = _with_numbers(self._table, price, np.sort(rows[self._is_short[rows]]))
        if not len(rows):
            return []
        message = (
            f"Read {counted(len(rows), 'row')} with fewer cells than the others, {_first(self._table, price, rows)}. "
            "Check that the price is whole and in its column there."
        )
        return [Notice(code="short_rows", message=message)]


def without_dates(table: Table, date: Column, price: Column, rows: IntArray, dated: int) -> list[Notice]:
    """`rows`, beside `dated` others, have no date. Those with a price are a footer's figures, or else a fault."""
    rows = _with_numbers(table, price, rows)
    if not len(rows):
        return []
    cells = _cells(table, date, rows)
    found = kinds(cells)
    impossible = (found == Kind.DATE) | ((found == date.kind) & (rows < table.filled[-1]))
    inside = (rows < table.filled[-1]) | _have_digits(cells)
    if impossible.any() or inside.sum() > max(1, _TOLERATED_SHARE * dated):
        raise invalid_date(table, date, int(rows[np.argmax(impossible if impossible.any() else inside)]))
    message = f"Skipped {counted(len(rows), 'row')} with a figure but no date, {_first(table, date, rows)}."
    return [Notice(code="rows_without_date", message=message)]


def check_dates_in_place(table: Table, date: Column, rows: IntArray) -> None:
    """`rows` have no date. A number in its place, and a date elsewhere, show that the columns have changed places."""
    rows = _with_numbers(table, date, rows)[:_ROWS_TO_LOOK_AT] if date.kind == Kind.DATE else rows[:0]
    for row, cells in zip(rows.tolist(), pick(table.rows, rows), strict=True) if len(rows) else ():
        if Kind.DATE in kinds(cells):
            raise invalid_date(table, date, row)


def footer(table: Table) -> list[Notice]:
    if table.footer_row_number is None:
        return []
    message = f"Row {table.footer_row_number} has a date but is unlike the rows above, and was skipped as a footer."
    return [Notice(code="footer_skipped", message=message)]


def invalid_date(table: Table, date: Column, row: int) -> InvalidError:
    return InvalidError(
        "invalid_date",
        f"Row {table.first_row_number + row} has {quote(_cells(table, date, np.array([row]))[0])} in "
        f"{quote(date.label)}, which is no date in the format of that column. Correct the row, or set `date_format` "
        "or `date_column`.",
    )


def without_prices(table: Table, price: Column, rows: IntArray, total: int) -> list[Notice]:
    """`rows`, of `total` dated ones, have no price. A word or a blank is a holiday; stray digits are a fault."""
    if not len(rows):
        return []
    cells = _cells(table, price, rows)
    found = kinds(cells)
    faulty = _have_digits(cells) & (found != Kind.BLANK)
    if (found == Kind.NUMBER).any() or faulty.sum() > max(1, _TOLERATED_SHARE * total) or faulty.sum() == total:
        raise InvalidError(
            "invalid_number",
            f"{quote(price.label)} has {counted(int(faulty.sum()), 'cell')} that cannot be read like its other "
            f"numbers, {_first(table, price, rows[faulty])}. Correct the file, or set `decimal` or `column`.",
        )
    notices = []
    if not faulty.all():
        missing = rows[~faulty]
        message = f"Dropped {counted(len(missing), 'row')} without a price, {_first(table, price, missing)}."
        notices.append(Notice(code="missing_prices", message=message))
    if faulty.any():
        slips = rows[faulty]
        message = f"Dropped {counted(len(slips), 'row')} whose price is no number, {_first(table, price, slips)}."
        notices.append(Notice(code="unreadable_prices", message=message))
    return notices


def _with_numbers(table: Table, column: Column, rows: IntArray) -> IntArray:
    return rows[kinds(_cells(table, column, rows)) == Kind.NUMBER] if len(rows) else rows


def _cells(table: Table, column: Column, rows: IntArray) -> list[Cell]:
    return column_of(pick(table.rows, rows), column.index)


def _have_digits(cells: Sequence[Cell]) -> Mask:
    return np.array(["0" in shape for shape in shapes(texts(cells))], bool)


def _first(table: Table, column: Column, rows: IntArray) -> str:
    return f"first at row {table.first_row_number + rows[0]} ({quote(_cells(table, column, rows[:1])[0])})"
