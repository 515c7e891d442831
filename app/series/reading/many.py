"""From a file's bytes to all its series, each judged on its own."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from app.errors import InvalidError, ServiceError
from app.series.data import Upload, concatenate
from app.series.reading.cells.grid import Kind
from app.series.reading.cells.text import quote, trimmed
from app.series.reading.dates.columns import date_columns, own_dates
from app.series.reading.formats.detection import Member, read_members
from app.series.reading.limits import Limits, check_series_count
from app.series.reading.prices.columns import Choice, choose_columns
from app.series.reading.prices.extraction import DatedRows
from app.series.reading.prices.further import kept_columns, with_kept
from app.series.reading.reader import read_table, tables_in
from app.series.reading.refusals import choose, no_table
from app.series.reading.selection.long_tables import rows_of_each_series
from app.series.reading.selection.sheets import tables_of_series
from app.series.reading.selection.wide_tables import column_groups, instrument_columns
from app.series.reading.tables.table import Column, Table
from rdpcast.schemas.notices import joined
from rdpcast.schemas.series import FileOptions
from solver.arrays import IntArray

Outcome = Upload | ServiceError

_SUFFIXES = re.compile(r"(?:\.(?:[ct]sv|txt|prn|dat|xls[xbm]?|ods|parquet|jsonl?|xml|html?|zip|gz))+$", re.IGNORECASE)
# A longer title describes a series rather than names it.
_WORDS_IN_A_NAME = 4


@dataclass(frozen=True)
class _Found:
    """A series and what its table calls it. The title of a table's only column yields to the table's own name."""

    name: str | None
    outcome: Outcome
    is_lone_title: bool = False


def read_many(
    content: bytes, options: FileOptions, limits: Limits, near: str | None = None, name: str | None = None
) -> dict[str, Outcome]:
    """Each series by its symbol or title, or else by the name of its sheet or file. `name` is that of the file.

    A fault of the whole file is raised. Rows are in file order, and `near` is a date that they should be close to.
    """
    parts: dict[str, list[Outcome]] = defaultdict(list)
    count = 0
    for member in read_members(content, options, limits):
        tables, faults = tables_in(member)
        if faults and not (tables or member.name):
            raise next(iter(faults.values()))
        count += len(tables)
        limits.check_table_count(count)
        stem = _stem(member.name or name or "")
        for part, fault in faults.items() if not options.sheet else ():
            parts[_sheet_name(part, member) or stem].append(fault)
        for key, outcome in _of_member(member, tables, stem, options, limits, near):
            parts[key].append(outcome)
        check_series_count(len(parts))
    if not parts:
        raise no_table()
    return {key: _as_one(key, outcomes) for key, outcomes in parts.items()}


def _of_member(
    member: Member, found: list[Table], stem: str, options: FileOptions, limits: Limits, near: str | None
) -> Iterator[tuple[str, Outcome]]:
    tables = tables_of_series(found, options, is_expected=member.should_hold_a_table, in_archive=bool(member.name))
    if not tables and member.name and member.should_hold_a_table and not options.sheet:
        yield stem, no_table()
    for table in tables:
        sheet = _sheet_name(table.name, member)
        own_name = (sheet or stem) if len(tables) > 1 else (stem or sheet)
        is_one_of_several = bool(member.name) or len(tables) > 1
        try:
            series = _of_table(table, options, limits, near)
        except InvalidError as error:
            if not is_one_of_several:
                raise
            series = [_Found(None, error)]
        for each in series:
            if each.name is None and not own_name:
                raise InvalidError(
                    "unnamed_series",
                    "The file holds one series and does not name it. Send it as a form's file with a file name, add a "
                    "`symbol` column, or PUT it under its name.",
                )
            yields = each.name is None or (each.is_lone_title and is_one_of_several and own_name)
            yield own_name if yields else str(each.name), each.outcome


def _of_table(table: Table, options: FileOptions, limits: Limits, near: str | None) -> list[_Found]:
    limits.check_table(len(table.filled), len(table.columns))
    if not options.id:
        dates = date_columns(table, options)
        if groups := rows_of_each_series(table, dates):
            return _of_long_table(table, dates, groups, options, near)
        if side_by_side := _WideTable(table, dates, options, near).series():
            return side_by_side
    upload = read_table(table, options, limits, near)
    return [_Found(upload.symbol, upload)]


def _of_long_table(
    table: Table, dates: list[Column], groups: dict[str, IntArray], options: FileOptions, near: str | None
) -> list[_Found]:
    rows = DatedRows(table, dates, list(groups.values()), options, near)
    choice = choose_columns(table, dates, rows.values, options)
    if "" in groups and np.mean(np.isin(table.filled, groups[""])) > 0.5:
        raise _without_symbol(table, groups[""])
    return [
        _Found(symbol, _attempt(partial(rows.upload, own, choice, symbol)) if symbol else _without_symbol(table, at))
        for (symbol, at), own in zip(groups.items(), rows.series, strict=True)
    ]


def _without_symbol(table: Table, rows: IntArray) -> InvalidError:
    return InvalidError(
        "missing_symbol",
        f"Row {table.first_row_number + rows[0]} has no symbol ({len(rows):,} such in all). Write one on every row.",
    )


class _WideTable:
    def __init__(self, table: Table, dates: list[Column], options: FileOptions, near: str | None) -> None:
        self._table, self._dates, self._options, self._near = table, dates, options, near
        self._dated: dict[tuple[Column, ...], DatedRows] = {}
        self._has_further_dates = not options.date_column and any(
            column not in dates and column.may_hold_dates for column in table.columns
        )

    def series(self) -> list[_Found]:
        """Empty if the table is that of one instrument."""
        if groups := column_groups(self._table, self._dates):
            check_series_count(len(groups))
            found = [self._of_group(owner, columns) for owner, columns in groups.items()]
            return [each for each in found if each is not None]
        if self._options.column:
            return []
        kept = kept_columns(self._table, self._options.keep)
        values = self._rows(self._dates).values
        left_out = {column.index for columns in kept.values() for column in columns}
        columns = instrument_columns(self._table, self._dates, values, left_out)
        check_series_count(len(columns))
        if len(columns) == 1 and not 0 < len(columns[0].title.split()) <= _WORDS_IN_A_NAME:
            return []
        if not all(column.title for column in columns):
            cause = "Several columns could be prices, and not each has a title to name its series."
            raise choose("ambiguous_column", cause, "column", [column.label for column in columns])
        return [
            _Found(each.title, self._read(each.title, Choice(each, with_kept({}, kept, each))), len(columns) == 1)
            for each in columns
        ]

    def _of_group(self, owner: str, columns: Sequence[Column]) -> _Found | None:
        """None for an instrument whose cells are all blank."""
        values = self._rows(self._dates).values
        own = [
            replace(each, kind=Kind.NUMBER) if each.kind == Kind.BLANK and not np.isnan(values.of(each)).all() else each
            for each in columns
        ]
        if all(column.kind == Kind.BLANK for column in own):
            return None
        try:
            choice = choose_columns(replace(self._table, columns=own), self._dates, values, self._options)
        except InvalidError as error:
            return _Found(owner, error)
        return _Found(owner, self._read(owner, choice))

    def _read(self, symbol: str, choice: Choice) -> Outcome:
        def upload() -> Upload:
            dates = own_dates(self._table, self._dates, choice.price) if self._has_further_dates else self._dates
            rows = self._rows(dates)
            return rows.upload(rows.series[0], choice, symbol, blanks_expected=True)

        return _attempt(upload)

    def _rows(self, dates: list[Column]) -> DatedRows:
        if tuple(dates) not in self._dated:
            self._dated[tuple(dates)] = DatedRows(self._table, dates, None, self._options, self._near)
        return self._dated[tuple(dates)]


def _attempt(read: Callable[[], Upload]) -> Outcome:
    try:
        return read()
    except InvalidError as error:
        return error.with_traceback(None)


def _as_one(key: str, parts: list[Outcome]) -> Outcome:
    """The rows of one symbol may be spread over several files, as in an archive with a file for each day."""
    uploads = [part for part in parts if isinstance(part, Upload)]
    if len(parts) == 1 or len(uploads) < len(parts):
        return next((part for part in parts if not isinstance(part, Upload)), parts[0])
    kinds = {(each.data.dates is None, each.data.intraday, each.data.offsets is None, each.symbol) for each in uploads}
    is_stacked = len(kinds) == 1 and uploads[0].data.dates is not None and uploads[0].symbol == key
    if not is_stacked:
        return InvalidError("ambiguous_id", f"Several series in the file are called {quote(key)}. Name each its own.")
    warnings = list(uploads[0].warnings)
    for upload in uploads[1:]:
        warnings = joined(warnings, upload.warnings)
    return replace(uploads[0], data=concatenate([upload.data for upload in uploads]), warnings=warnings)


def _sheet_name(full_name: str, member: Member) -> str:
    return trimmed(full_name.removeprefix(member.name).lstrip("/"))


def _stem(file_name: str) -> str:
    return trimmed(_SUFFIXES.sub("", re.split(r"[/\\]", file_name)[-1][:300]))
