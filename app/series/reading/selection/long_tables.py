"""Picks one series from a table that stacks several, with a column that says whose each row is."""

from collections.abc import Sequence

import numpy as np

from app.series.reading.cells.grid import Kind
from app.series.reading.cells.text import as_text, factorise, fold, quote, take, texts, trimmed
from app.series.reading.cells.titles import Role, is_exactly
from app.series.reading.dates.columns import sample_numbers
from app.series.reading.refusals import choose
from app.series.reading.tables.table import Column, Table
from rdpcast.schemas.series import FileOptions
from solver.arrays import IntArray

EVERY_ID = "*"
_MOST_CANDIDATES = 40
# A few repeated dates are a fault of the file, not a sign of several series.
_REPEATED_SHARE = 0.1


def rows_of_one_series(
    table: Table, dates: Sequence[Column], options: FileOptions
) -> tuple[IntArray | None, FileOptions]:
    """The rows to read, or None for all, and the options without a `column` that turned out to name an id."""
    columns, share_dates = ([], False) if options.id == EVERY_ID else _id_columns(table, dates, bool(options.id))
    if not columns and options.id in (None, EVERY_ID):
        return None, options
    cells = zip(*(take(table.cells(column), table.filled) for column in columns), strict=True)
    distinct, places = factorise([" / ".join(map(trimmed, row)) for row in cells])
    wanted = options.id
    if wanted is None and options.column and not table.named(options.column):
        wanted, options = options.column, options.model_copy(update={"column": None})
    matches = [at for at, name in enumerate(distinct) if name == wanted] or [
        at for at, name in enumerate(distinct) if wanted and fold(name) == fold(wanted)
    ]
    if matches:
        return table.filled[np.isin(places, matches)], options
    names = [name for name in distinct if name]
    choices = names if names and share_dates else [EVERY_ID, *names]
    if wanted:
        raise choose("unknown_id", f"The table has no series {quote(wanted)}.", "id", choices)
    titles = " and ".join(quote(column.label) for column in columns)
    cause = f"The table holds several series, told apart by the column {titles}."
    whole = "" if share_dates else f" If it is one series whose name changes, {quote(EVERY_ID)} reads all its rows."
    raise choose("ambiguous_id", cause + whole, "id", choices)


def _id_columns(table: Table, dates: Sequence[Column], is_asked_for: bool) -> tuple[list[Column], bool]:
    """The fewest columns that, with the date, tell the rows apart, and whether their series share dates."""
    candidates = [column for column in table.columns if column not in dates and _may_be_id(column)]
    candidates = sorted(candidates, key=lambda column: (column.role != Role.ID, column.kind != Kind.TEXT))
    if not candidates:
        return [], False
    codes = {column: _codes(table, column) for column in candidates[:_MOST_CANDIDATES]}
    chosen = _separating(_joined([_codes(table, column) for column in dates]), codes) if dates else []
    named = [column for column in codes if column.role == Role.ID]
    varying = [column for column in named if _is_grouping(table, column, codes[column])]
    return chosen or varying[:1] or (named or list(codes))[: int(is_asked_for)], bool(chosen)


def _separating(keys: IntArray, codes: dict[Column, IntArray]) -> list[Column]:
    chosen: list[Column] = []
    few = _REPEATED_SHARE * len(keys)
    while len(keys) - keys.max() - 1 > few:
        options = {column: _joined([keys, each]) for column, each in codes.items() if _repeats(column, each)}
        best = max(options, key=lambda column: options[column].max(), default=None)
        if best is None or options[best].max() - keys.max() <= few:
            break
        chosen.append(best)
        keys = options[best]
    return sorted(chosen, key=lambda column: column.index)


def _repeats(column: Column, codes: IntArray) -> bool:
    return column.kind == Kind.TEXT or column.role == Role.ID or 3 * (codes.max() + 1) <= len(codes)


def _is_grouping(table: Table, column: Column, codes: IntArray) -> bool:
    """Several names, rather than one name with blanks or a number for each row."""
    may_be_few_names = column.kind == Kind.TEXT and len(codes) <= 3 and not is_exactly(column.title, "id")
    if codes.max() == 0 or (codes.max() + 1 == len(codes) and not may_be_few_names):
        return False
    firsts = table.filled[np.unique(codes, return_index=True)[1]]
    return len({fold(trimmed(cell)) for cell in take(table.cells(column), np.sort(firsts))} - {""}) > 1


def _may_be_id(column: Column) -> bool:
    if column.role > Role.UNKNOWN and column.kind == Kind.NUMBER:
        return False
    if column.kind != Kind.NUMBER:
        return column.kind in (Kind.TEXT, Kind.DATE)
    if column.role == Role.ID:
        return not np.any(sample_numbers(column) % 1 > 0)
    is_whole = all("." not in as_text(cell) for cell in column.sample)
    return column.role == Role.UNKNOWN and is_whole and 3 * len(set(column.sample)) <= len(column.sample)


def _codes(table: Table, column: Column) -> IntArray:
    return factorise(texts(take(table.cells(column), table.filled)))[1]


def _joined(codes: Sequence[IntArray]) -> IntArray:
    """One code for each combination of codes."""
    joined = codes[0]
    for each in codes[1:]:
        joined = np.unique(joined * (each.max() + 1) + each, return_inverse=True)[1]
    return joined
