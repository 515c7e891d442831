"""From a file's bytes to one series: find the table, then its dates, then its price column."""

from dataclasses import replace

from app.errors import InvalidError
from app.series.data import Upload
from app.series.reading.dates.columns import date_columns, own_dates
from app.series.reading.formats.detection import Member, read_members
from app.series.reading.limits import Limits
from app.series.reading.prices.columns import choose_columns
from app.series.reading.prices.extraction import DatedRows
from app.series.reading.selection.long_tables import rows_of_one_series
from app.series.reading.selection.sheets import choose_table
from app.series.reading.selection.wide_tables import symbol_of
from app.series.reading.tables.finding import find_tables
from app.series.reading.tables.table import Table
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.series import FileOptions


def read(content: bytes, options: FileOptions, limits: Limits, near: str | None = None) -> Upload:
    """The rows in file order. `near` is the last date of the series that they are appended to."""
    tables: list[Table] = []
    faults: dict[str, InvalidError] = {}
    for member in read_members(content, options, limits):
        own_tables, own_faults = tables_in(member)
        tables, faults = tables + own_tables, faults | own_faults
    limits.check_table_count(len(tables))
    if faults and not tables:
        raise next(iter(faults.values()))
    table, notices = choose_table(tables, options)
    if faults and not options.sheet:
        name, fault = next(iter(faults.items()))
        notices.append(Notice(code="sheet_guessed", message=f"Passed over {name[:200]!r}: {fault.detail}"))
    upload = read_table(table, options, limits, near)
    return replace(upload, warnings=[*notices, *upload.warnings])


def tables_in(member: Member) -> tuple[list[Table], dict[str, InvalidError]]:
    """A file's tables, and by name its parts that should hold one and cannot be read."""
    tables, faults = [], {member.name: member.fault} if member.fault else {}
    for grid in member.grids:
        try:
            tables += find_tables(grid)
        except InvalidError as fault:
            faults[grid.name] = fault
    return tables, faults if member.should_hold_a_table else {}


def read_table(table: Table, options: FileOptions, limits: Limits, near: str | None) -> Upload:
    limits.check_table(len(table.filled), len(table.columns))
    dates = date_columns(table, options)
    own, symbol, options = rows_of_one_series(table, dates, options)
    groups = None if own is None else [own]
    rows = DatedRows(table, dates, groups, options, near)
    choice = choose_columns(table, dates, rows.values, options)
    if not options.date_column and (other_dates := own_dates(table, dates, choice.price)) != dates:
        rows = DatedRows(table, other_dates, groups, options, near)
    return rows.upload(rows.series[0], choice, symbol or symbol_of(table, dates, choice.price))
