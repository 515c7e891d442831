"""The series of a table that stacks several, with a column that says whose each row is."""

from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from app.series.reading.cells import vocabulary
from app.series.reading.cells.grid import Kind
from app.series.reading.cells.rows import joined_codes
from app.series.reading.cells.text import as_text, factorise, first_places, fold, quote, shapes, texts, trimmed
from app.series.reading.cells.titles import Role, are_tickers, is_exactly
from app.series.reading.dates.columns import sample_numbers
from app.series.reading.limits import check_series_count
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
) -> tuple[IntArray | None, str | None, FileOptions]:
    """The rows to read or None for all, their symbol, and the options without a `column` that named an id."""
    columns, share_dates = ([], False) if options.id == EVERY_ID else _id_columns(table, dates, bool(options.id))
    if not columns and options.id in (None, EVERY_ID):
        return None, _one_symbol(table), options
    distinct, places, present = _ids(table, columns, dates)
    wanted = options.id
    if wanted is None and options.column and not table.named(options.column):
        wanted, options = options.column, options.model_copy(update={"column": None})
    matches = [at for at in present if distinct[at] == wanted] or [
        at for at in present if wanted and fold(distinct[at]) == fold(wanted)
    ]
    if matches:
        return np.flatnonzero(np.isin(places, matches)), distinct[matches[0]], options
    names = [distinct[at] for at in present if distinct[at]]
    choices = names if names and share_dates else [EVERY_ID, *names]
    if wanted:
        raise choose("unknown_id", f"The table has no series {quote(wanted)}.", "id", choices)
    titles = " and ".join(quote(column.label) for column in columns)
    cause = f"The table holds several series, told apart by the column {titles}."
    whole = "" if share_dates else f" If it is one series whose name changes, {quote(EVERY_ID)} reads all its rows."
    raise choose("ambiguous_id", cause + whole, "id", choices)


def rows_of_each_series(table: Table, dates: Sequence[Column]) -> dict[str, IntArray] | None:
    """The rows of each id as it is written, or None if the table has no column of ids."""
    if not table.of_kind(Kind.TEXT) and are_tickers([column.title for column in table.of_kind(Kind.NUMBER)]):
        return None
    symbols = _symbol_columns(table)[:1]
    columns = symbols if symbols and _tells_apart(table, symbols[0], dates) else _id_columns(table, dates, False)[0]
    if not (columns := columns or symbols or _name_column(table, dates)):
        return None
    distinct, places, present = _ids(table, columns, dates)
    check_series_count(len(present))
    # Sorting 16-bit codes takes one pass.
    order = np.argsort(places.astype(np.uint16) if len(distinct) < 2**16 else places, kind="stable")
    ends = [0, *np.cumsum(np.bincount(places)).tolist()]
    return {distinct[at]: order[ends[at] : ends[at + 1]] for at in present}


def _ids(table: Table, columns: Sequence[Column], dates: Sequence[Column]) -> tuple[list[str], IntArray, list[int]]:
    """The distinct ids, each row's place among them, and the places of those that are no title or footer."""
    coded = [table.coded(column) for column in columns]
    codes = joined_codes([places for _, places in coded] or [np.zeros(len(table.rows), np.int64)])
    firsts = first_places(codes)
    parts = [[normalize("NFKC", trimmed(cells[at])) for at in places[firsts].tolist()] for cells, places in coded]
    distinct, merged = factorise([" / ".join(row) for row in zip(*parts, strict=True)] or [""])
    by_code = np.zeros(len(firsts), np.int64)
    by_code[codes[firsts]] = merged
    places = by_code[codes]
    is_present = np.bincount(places[table.filled], minlength=len(distinct)) > 0
    if dates and not is_present.all():
        # A series none of whose dates can be read must be refused, not passed over.
        cells, at = table.coded(dates[0])
        has_digits = np.array([shape.count("0") >= 4 and len(shape) < 40 for shape in shapes(cells)])[at]
        has_digits[: table.filled[0]] &= table.lengths[: table.filled[0]] > 1
        has_digits[table.filled[-1] + 1 :] &= table.lengths[table.filled[-1] + 1 :] >= len(table.columns)
        is_present[places[has_digits]] = True
    return distinct, places, np.flatnonzero(is_present).tolist()


def _symbol_columns(table: Table) -> list[Column]:
    """Those titled as tickers, then as other codes of an instrument."""
    return [
        column
        for words in (vocabulary.TICKER, vocabulary.INSTRUMENT_CODE)
        for column in table.columns
        if column.role == Role.ID and is_exactly(column.title, words) and _may_be_id(column)
    ]


def _name_column(table: Table, dates: Sequence[Column]) -> list[Column]:
    """Words under a vague title are ids if they repeat, or if the table spans a few days, as a nightly one does."""
    has_bars = len(table.of_kind(Kind.NUMBER)) > 2
    # Beside bars, India's exchange calls a class of shares its "series".
    words = "id name asset security" if has_bars else "id name asset security series key"
    for column in table.of_kind(Kind.TEXT):
        if dates and is_exactly(column.title, words):
            days = {cell[:10] for cell in texts(dates[0].sample)}
            is_nightly = len(days) <= 5 and len(set(dates[0].sample)) == len(days)
            if is_nightly or 2 * len(set(column.sample)) <= len(column.sample):
                return [column]
    return []


def _one_symbol(table: Table) -> str | None:
    """The symbol of rows that are all one series. It may be written on the first only."""
    columns = _symbol_columns(table)
    if not columns:
        return None
    distinct, places = table.coded(columns[0])
    own = places[table.filled]
    names = {trimmed(distinct[at]) for at in own[first_places(own)].tolist()} - {""}
    return names.pop() if len(names) == 1 else None


def _tells_apart(table: Table, column: Column, dates: Sequence[Column]) -> bool:
    """Whether few rows share both their date and their id."""
    keys = _codes(table, column)
    for date in dates:
        codes = _codes(table, date)
        keys = keys * (codes.max() + 1) + codes
    return not dates or bool(np.mean(np.diff(np.sort(keys, kind="stable"), prepend=-1) == 0) <= _REPEATED_SHARE)


def _id_columns(table: Table, dates: Sequence[Column], is_asked_for: bool) -> tuple[list[Column], bool]:
    """The fewest columns that, with the date, tell the rows apart, and whether their series share dates."""
    symbols = _symbol_columns(table)[:1]
    candidates = [column for column in table.columns if column not in dates and _may_be_id(column)]
    candidates.sort(key=lambda column: (column not in symbols, column.role != Role.ID, column.kind != Kind.TEXT))
    if not candidates:
        return [], False
    codes = {column: _codes(table, column) for column in candidates[:_MOST_CANDIDATES]}
    chosen = _separating(joined_codes([_codes(table, column) for column in dates]), codes) if dates else []
    named = [column for column in codes if column.role == Role.ID]
    varying = [column for column in named if _is_grouping(table, column, codes[column], column in symbols)]
    return chosen or varying[:1] or (named or list(codes))[: int(is_asked_for)], bool(chosen)


def _separating(keys: IntArray, codes: dict[Column, IntArray]) -> list[Column]:
    chosen: list[Column] = []
    few = _REPEATED_SHARE * len(keys)
    while len(keys) - keys.max() - 1 > few:
        options = {column: joined_codes([keys, each]) for column, each in codes.items() if _repeats(column, each)}
        best = max(options, key=lambda column: options[column].max(), default=None)
        if best is None or options[best].max() - keys.max() <= few:
            break
        chosen.append(best)
        keys = options[best]
    return sorted(chosen, key=lambda column: column.index)


def _repeats(column: Column, codes: IntArray) -> bool:
    return column.kind == Kind.TEXT or column.role == Role.ID or 3 * (codes.max() + 1) <= len(codes)


def _is_grouping(table: Table, column: Column, codes: IntArray, is_symbol: bool) -> bool:
    """Several names, rather than one name with blanks or a number for each row."""
    may_be_few_names = column.kind == Kind.TEXT and len(codes) <= 3 and not is_exactly(column.title, "id")
    if codes.max() == 0 or (codes.max() + 1 == len(codes) and not (may_be_few_names or is_symbol)):
        return False
    distinct, places = table.coded(column)
    return len({fold(trimmed(distinct[at])) for at in places[table.filled[first_places(codes)]].tolist()} - {""}) > 1


def _may_be_id(column: Column) -> bool:
    if column.role > Role.UNKNOWN and column.kind == Kind.NUMBER:
        return False
    if column.kind != Kind.NUMBER:
        return column.kind in (Kind.TEXT, Kind.DATE) or (column.role == Role.ID and any(column.sample))
    if column.role == Role.ID:
        return not np.any(sample_numbers(column) % 1 > 0)
    is_whole = all("." not in as_text(cell) for cell in column.sample)
    return column.role == Role.UNKNOWN and is_whole and 3 * len(set(column.sample)) <= len(column.sample)


def _codes(table: Table, column: Column) -> IntArray:
    """Of the rows that look like data, numbered without gaps."""
    codes = table.coded(column)[1][table.filled]
    return (np.cumsum(np.bincount(codes) > 0) - 1)[codes]
