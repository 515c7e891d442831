"""The date of each row of a table."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.series.data import DAYS, TIMES
from app.series.reading.cells import titles, vocabulary
from app.series.reading.cells.grid import Kind
from app.series.reading.cells.numbers import mark_evidence, read_numbers
from app.series.reading.cells.rows import joined_codes, pick
from app.series.reading.cells.text import Cell, first_places, quote, texts
from app.series.reading.cells.titles import Role
from app.series.reading.dates.columns import sample_numbers
from app.series.reading.dates.numeric import COUNTED_FORMATS, as_digits, number_format, read_counted
from app.series.reading.dates.order import read_written
from app.series.reading.dates.written import Dates, WrittenDates
from app.series.reading.tables.table import Column, Table
from rdpcast.schemas.notices import Notice
from solver.arrays import FloatArray

# A timestamp that was saved as 1.70225E+12 is off by hours.
_ROUNDED_BY_A_SPREADSHEET = re.compile(r"\d(?:[.,]\d{1,5})?E\+\d+")


def read_dates(
    table: Table, columns: Sequence[Column], date_format: str | None, near: str | None
) -> tuple[Dates, list[Notice]]:
    """`columns` are as `date_columns` gives them. A date that many rows share is read once."""
    codes = joined_codes([table.coded(column)[1] for column in columns])
    firsts = first_places(codes)
    dates, notices = _read_rows(replace(table, rows=pick(table.rows, firsts)), columns, date_format, near)
    places = np.zeros(len(firsts), np.int64)
    places[codes[firsts]] = np.arange(len(firsts))
    return dates[places[codes]], notices


def _read_rows(
    table: Table, columns: Sequence[Column], date_format: str | None, near: str | None
) -> tuple[Dates, list[Notice]]:
    first, last = columns[0], columns[-1]
    is_day_part = titles.is_exactly(last.title, f"{vocabulary.MONTH} {vocabulary.DAY}") or len(columns) == 3
    has_clock = len(columns) > 1 and (last.kind == Kind.CLOCK or not is_day_part)
    parts = columns[:-1] if has_clock else columns
    if len(parts) > 1:
        joined = ["-".join(cells) for cells in zip(*(texts(table.cells(part)) for part in parts), strict=True)]
        dates, notices = read_written(joined, date_format, near)
    elif first.kind == Kind.NUMBER:
        dates, notices = _read_numeric(table, first, date_format, near)
    else:
        dates, notices = read_written(_with_serials_written(table.cells(first)), date_format, near)
    return _at_times(dates, table.cells(last), last) if has_clock else dates, notices


def _read_numeric(
    table: Table, column: Column, date_format: str | None, near: str | None
) -> tuple[Dates, list[Notice]]:
    cells = table.cells(column)
    values = read_numbers(cells, mark_evidence(column.sample).verdict or ".")
    found = date_format.lower() if date_format else number_format(sample_numbers(column))
    if found not in COUNTED_FORMATS:
        is_bare = date_format and "%" in date_format and "%d" not in date_format
        return read_written(texts(cells) if is_bare else as_digits(values), date_format, near)
    dates = read_counted(values, str(found), table.grid.zone)
    if not date_format and all(_ROUNDED_BY_A_SPREADSHEET.fullmatch(cell) for cell in texts(column.sample)):
        dates.values[:] = np.datetime64("NaT")
    is_sure = column.role == Role.DATE and (dates.values >= np.datetime64("1970")).any()
    if found != "excel" or date_format or is_sure:
        return dates, []
    message = f"{quote(column.label)} was read as Excel's day numbers. If not, set `date_format` or `date_column`."
    return dates, [Notice(code="dates_guessed", message=message)]


def _with_serials_written(cells: Sequence[Cell]) -> Sequence[str]:
    """A workbook's date cells that lost their format come as day numbers."""
    written = texts(cells)
    if written is cells:
        return written
    serials = np.array([cell if isinstance(cell, float) and 1e4 < cell < 8e4 else np.nan for cell in cells])
    dates = read_counted(serials, "excel", None)
    return [
        str(date) if is_date else text for text, date, is_date in zip(written, dates.values, dates.valid, strict=True)
    ]


def _at_times(dates: Dates, cells: Sequence[Cell], column: Column) -> Dates:
    """A row whose time is blank or unreadable keeps its date."""
    clocks = _as_clocks(read_numbers(cells)) if column.kind == Kind.NUMBER else texts(cells)
    times = WrittenDates([f"1970-01-01 {clock}" for clock in clocks]).read("ymd")
    if not times.valid.any():
        return dates
    moments = dates.values.astype(DAYS) + (times.values.astype(TIMES) - np.datetime64("1970-01-01"))
    return Dates(np.where(times.valid, moments, dates.values), times.offsets)


def _as_clocks(values: FloatArray) -> list[str]:
    """From a fraction of a day, an hour, HHMM or HHMMSS."""
    values = np.nan_to_num(values).clip(0, 240_000)
    if values.max() < 1:
        seconds = (values * 86_400).round()
    else:
        digits = values * (10_000 if values.max() <= 24 else 100 if values.max() <= 2400 else 1)
        seconds = digits // 10_000 * 3600 + digits // 100 % 100 * 60 + digits % 100
    return [f"{each // 3600:02}:{each // 60 % 60:02}:{each % 60:02}" for each in seconds.astype(int).tolist()]
