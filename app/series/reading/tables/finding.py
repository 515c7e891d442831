"""Finds the tables in a grid, among titles, notes, blank rows and footers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from app.series.reading.cells import titles
from app.series.reading.cells.grid import Grid, Kind, kinds, kinds_by_row, padded
from app.series.reading.cells.rows import coded_column, row_lengths, written_rows
from app.series.reading.cells.text import Row, as_text, trimmed
from app.series.reading.cells.titles import Role
from app.series.reading.limits import WIDEST, check_width
from app.series.reading.tables.mending import check_rows_read, check_whole, dated_footer, in_one_order, stray_rows
from app.series.reading.tables.table import Table, column_kinds, describe, sample_of
from solver.arrays import IntArray

_HEADER_ROWS = 40
_MOST_TABLES = 50
_MOST_GAPS = 1000
# Enough to see that a new table starts.
_TELLING_ROWS, _TELLING_COLUMNS = 4, 20


def find_tables(grid: Grid) -> list[Table]:
    grid = _upright(grid)
    check_width(int(row_lengths(grid.rows).max(initial=0)))
    filled = _data_rows(grid.rows)
    if not len(filled):
        return []
    strays = stray_rows(grid.rows, filled)
    check_whole(strays, filled)
    if (ordered := in_one_order(grid, strays)) is not grid:
        grid, filled = ordered, _data_rows(ordered.rows)
    check_rows_read(grid, strays, filled)
    starts = [0, *_new_tables(grid.rows, filled)]
    tops = [int(filled[start - 1]) + 1 if start else 0 for start in starts]
    spans = zip(pairwise([*starts, len(filled)]), pairwise([*tops, len(grid.rows)]), strict=True)
    tables = [_table(grid, filled[start:stop], top, bottom) for (start, stop), (top, bottom) in spans]
    if len(tables) == 1:
        return tables
    return [replace(table, name=f"{grid.name} from row {table.first_row_number}".strip()) for table in tables]


def _upright(grid: Grid) -> Grid:
    """Turn a grid whose dates run along a row, unless that row is a bar with several timestamps."""
    top = list(grid.rows[:_HEADER_ROWS])
    found = kinds_by_row(top, min(max(map(len, top), default=0), 200))
    is_date = found == Kind.DATE
    if not is_date.size or is_date.sum(axis=1).max() <= max(2, 2 * is_date.sum(axis=0).max()):
        return grid
    start = int(is_date.sum(axis=1).argmax())
    if 2 * np.sum(found[start] == Kind.NUMBER) > is_date[start].sum():
        return grid
    width = len(grid.rows[start])
    rows = [padded(row, width) for row in grid.rows[start : start + WIDEST + 1] if 2 * len(row) > width]
    turned = replace(grid, rows=[list(column) for column in zip(*rows, strict=True)])
    return turned if len(rows) > 1 else grid


def _data_rows(rows: Sequence[Row]) -> IntArray:
    """The rows with a date in the column richest in dates, or else a number in the first column of numbers."""
    found = kinds_by_row(*sample_of(rows, written_rows(rows)))
    numbers = found == Kind.NUMBER
    if not numbers.any():
        return np.empty(0, np.int64)
    dates = np.sum((found == Kind.DATE) & numbers.any(axis=1, keepdims=True), axis=0)
    counts = numbers.sum(axis=0)
    if 5 * dates.max() >= counts.max():
        return _rows_with(Kind.DATE, rows, int(np.argmax(2 * dates >= dates.max())))
    return _rows_with(Kind.NUMBER, rows, int(np.argmax(2 * counts >= counts.max())))


def _rows_with(kind: Kind, rows: Sequence[Row], index: int) -> IntArray:
    distinct, places = coded_column(rows, index)
    return np.flatnonzero((kinds(distinct) == kind)[places])


def _new_tables(rows: Sequence[Row], filled: IntArray) -> Iterator[int]:
    """The places in `filled` where a row of other titles has come between. Titles that only repeat do not count."""
    gaps = [at for at in (np.flatnonzero(np.diff(filled) > 1) + 1).tolist() if _has_words(rows, filled, at)]
    found = column_kinds(*sample_of(rows, filled))[:_TELLING_COLUMNS] if gaps else []
    start, count = 0, 0
    current = _title_row(rows[: filled[0]], found) if gaps else []
    for at in gaps[:_MOST_GAPS]:
        between = list(rows[filled[at - 1] + 1 : filled[at]])
        title_row = _title_row(between[-_TELLING_ROWS:], found)
        starts_again = rows[filled[at]][0] == rows[filled[start]][0]
        if not title_row:
            is_new = starts_again and found[0] == Kind.DATE
        elif list(map(trimmed, title_row)) == list(map(trimmed, current)):
            has_caption = sum(map(any, between)) > 1
            is_new = has_caption and starts_again
        else:
            is_new = (not current and at - start <= 3) or not all(map(any, between)) or _known_titles(title_row) > 1
        if is_new and count < _MOST_TABLES:
            start, count, current = at, count + 1, title_row
            yield at


def _has_words(rows: Sequence[Row], filled: IntArray, at: int) -> bool:
    return any(map(any, rows[filled[at - 1] + 1 : filled[at]]))


def _known_titles(row: Row) -> int:
    return sum(role != Role.UNKNOWN for role in titles.roles([trimmed(cell) for cell in row[:_TELLING_COLUMNS]]))


def _table(grid: Grid, filled: IntArray, top: int, bottom: int) -> Table:
    sample, width = sample_of(grid.rows, filled)
    found = column_kinds(sample, width)
    footer = None
    if count := dated_footer(grid.rows, filled, found):
        footer = bottom = int(filled[-count])
        filled = filled[:-count]
        sample, _ = sample_of(grid.rows, filled)
    top = max(top, filled[0] - _HEADER_ROWS)
    above = [_aligned(row, found, grid.delimiter) for row in grid.rows[top : filled[0]]]
    title_row = _title_row(above, found)
    place = next((place for place, row in enumerate(above) if row is title_row), len(above) - 1)
    first = top + _header_end(above, place, found)
    columns = describe(sample, found, above[: first - top][-12:], title_row)
    rows = grid.rows[first:bottom]
    return Table(grid.name, grid, rows, filled - first, int(first) + 1, columns, len(title_row), footer and footer + 1)


def _header_end(above: Sequence[Row], place: int, found: Sequence[Kind]) -> int:
    """Rows just above the first date are data if they hold numbers, and digits in the place of a date."""
    end = len(above)
    numeric = np.equal(found, Kind.NUMBER)
    at = found.index(Kind.DATE) if Kind.DATE in found else 0
    while end - 1 > place and sum(map(str.isdigit, as_text(padded(above[end - 1], at + 1)[at]))) >= 4:
        if not (kinds(padded(above[end - 1], len(found)))[numeric] == Kind.NUMBER).any():
            break
        end -= 1
    return end


def _aligned(row: Row, found: Sequence[Kind], delimiter: str | None) -> Row:
    """The row with its titles above their columns."""
    is_overlong = delimiter is not None and any(row[len(found) :])
    return _shortened(row, found, delimiter == " ") if is_overlong else _lengthened(row, found)


def _shortened(row: Row, found: Sequence[Kind], is_split_at_spaces: bool) -> Row:
    """Without the tabs that pad titles, or a mark before them. Titles of several words cannot be told apart."""
    written = [cell for cell in row if trimmed(cell)]
    if len(written) == len(found) + 1 and found[0] == Kind.DATE and titles.role(trimmed(written[1])) == Role.DATE:
        return written[1:]
    return written if len(written) == len(found) else [] if is_split_at_spaces else row


def _lengthened(row: Row, found: Sequence[Kind]) -> Row:
    """R and pandas may leave out the title of the first column, which moves all the others one to the left."""
    used = max((index + 1 for index, kind in enumerate(found) if kind != Kind.BLANK), default=0)
    if len(row) != used - 1 or not row or len(as_text(row[0]).split()) > 3:
        return row
    roles = titles.roles([trimmed(cell) for cell in row])
    if Role.DATE in roles:
        return ["", *row] if found[roles.index(Role.DATE)] != Kind.DATE == found[roles.index(Role.DATE) + 1] else row
    return ["", *row] if found[0] != Kind.DATE or roles[0] != Role.UNKNOWN or len(row) == 1 else row


def _title_row(above: Sequence[Row], found: Sequence[Kind]) -> Row:
    """The row that names the columns of numbers best; of equals, the first after the last blank row."""
    best: Row = []
    best_score = (0, 0, 0)
    for row in above[-_HEADER_ROWS:]:
        score = _title_score(row, found)
        if score > best_score:
            best, best_score = row, score
        elif not any(row):
            best_score = (*best_score[:2], 0)
    return best


def _title_score(row: Row, found: Sequence[Kind]) -> tuple[int, int, int]:
    cells = [trimmed(cell) for cell in padded(row, len(found))]
    if not any(cells):
        return 0, 0, 0
    roles, own_kinds = titles.roles(cells), kinds(cells)
    numeric = [index for index, kind in enumerate(found) if kind == Kind.NUMBER]
    names_dates = any(role == Role.DATE and kind == Kind.DATE for role, kind in zip(roles, found, strict=True))
    worded = [
        index for index in numeric if own_kinds[index] == Kind.TEXT or (names_dates and own_kinds[index] == Kind.NUMBER)
    ]
    has_values = not names_dates and np.isin(own_kinds[numeric], (Kind.NUMBER, Kind.DATE)).sum() >= max(len(worded), 1)
    known = sum(roles[index] != Role.UNKNOWN for index in worded)
    if known == len(worded) > 2 and Role.CLOSE in roles and len(numeric) % known == 0:
        known = len(numeric)  # Merged cells, each over as many columns.
    is_remark = not names_dates and known < 2 and (len(row) <= len(found) / 2 or 2 * len(worded) < len(numeric))
    if not worded or has_values or is_remark:
        return 0, 0, 0
    return known + 2 * names_dates, len({cells[index] for index in worded}), 1
