"""The date of each row of a table."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.errors import InvalidError
from app.series.data import DAYS, TIMES
from app.series.reading.cells import titles, vocabulary
from app.series.reading.cells.grid import Kind
from app.series.reading.cells.numbers import mark_evidence, read_numbers
from app.series.reading.cells.rows import joined_codes, pick
from app.series.reading.cells.text import Cell, as_text, first_places, quote, texts
from app.series.reading.cells.titles import Role
from app.series.reading.dates.columns import sample_numbers
from app.series.reading.dates.numeric import COUNTED_FORMATS, as_digits, as_six_digits, number_format, read_counted
from app.series.reading.dates.order import ORDERS, names_a_day, read_written
from app.series.reading.dates.plausibility import days_of, odd_week, strangeness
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
    return dates[places[codes]], notices or ([] if date_format else odd_week(dates))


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
        dates, notices = read_written(_with_serials_written(table.cells(first)), date_format, near, first.title)
    return _at_times(dates, table.cells(last), last) if has_clock else dates, notices


def _read_numeric(
    table: Table, column: Column, date_format: str | None, near: str | None
) -> tuple[Dates, list[Notice]]:
    cells = table.cells(column)
    values = read_numbers(cells, mark_evidence(column.sample).verdict or ".")
    if date_format and date_format.lower() in COUNTED_FORMATS:
        return read_counted(values, date_format.lower(), table.grid.zone), []
    is_short = not np.any(values >= 1e6)
    if date_format and not names_a_day(date_format):
        # As a number, October's 2020.10 has lost its zero.
        months = [f"{cell:.2f}" if isinstance(cell, float) and cell % 1 else as_text(cell) for cell in cells]
        return read_written(months, date_format, near)
    if is_short and (date_format or any(cell.strip().startswith("0") for cell in texts(column.sample))):
        is_months = not date_format and all(len(cell.strip()) != 6 for cell in texts(column.sample))
        is_bare = date_format and "%j" in date_format
        return read_written(
            texts(cells) if is_months or is_bare else as_six_digits(values), date_format, near, column.title
        )
    found = None if date_format else number_format(sample_numbers(column))
    if found in COUNTED_FORMATS:
        dates, notices = _read_count(values, str(found), column, table.grid.zone)
        return _or_six_digits(dates, notices, values, column, near) if is_short else (dates, notices)
    digits = texts(cells) if date_format and "%j" in date_format else as_digits(values)
    dates, notices = read_written(digits, date_format, near, column.title)
    are_months = is_short and any("-" in each for each in digits[:20])
    return _or_six_digits(dates, notices, values, column, near) if are_months else (dates, notices)


def _read_count(values: FloatArray, found: str, column: Column, zone: str | None) -> tuple[Dates, list[Notice]]:
    dates = read_counted(values, found, zone)
    if all(_ROUNDED_BY_A_SPREADSHEET.fullmatch(cell) for cell in texts(column.sample)):
        dates.values[:] = np.datetime64("NaT")
    is_sure = found == "excel" and column.role == Role.DATE and (dates.values >= np.datetime64("1970")).any()
    if not found.startswith("excel") or is_sure:
        return dates, []
    since = " since 1904, which puts them on weekdays" if found == "excel_1904" else ""
    message = (
        f"{quote(column.label)} was read as Excel's day numbers{since}. If not, set `date_format` or `date_column`."
    )
    return dates, [Notice(code="dates_guessed", message=message)]


def _or_six_digits(
    dates: Dates, notices: list[Notice], values: FloatArray, column: Column, near: str | None
) -> tuple[Dates, list[Notice]]:
    """50103 is a day number of Excel and 200103 a month, or else they are 3 January. The better calendar wins."""
    digits = as_six_digits(values)
    counts = (WrittenDates(digits).read(order).valid.sum() for order in ORDERS)
    if not dates.valid.any() or np.nanmax(values) < 1e4 or max(counts) < np.sum(~np.isnan(values)):
        return dates, notices
    own = strangeness(days_of(dates))
    try:
        rival, _ = read_written(digits, None, near, column.title)
    except InvalidError:
        if own:
            raise
        rival = dates
    lead = own - strangeness(days_of(rival))
    if lead < 0 and not titles.mentions(column.title, "*yymmdd ddmmyy* mmddyy*"):
        return dates, notices
    chosen = dates if lead == 0 and len(days_of(dates)) < 12 and "dd" not in column.title.lower() else rival
    at = int(chosen.valid.argmax())
    message = (
        f"The numbers in {quote(column.label)} can be read as dates in more than one way; {values[at]:.0f} was taken "
        f"for {chosen.values[at].astype(DAYS)}. Set `date_format` if that is wrong."
    )
    return chosen, [Notice(code="date_order_guessed", message=message)]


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
    """A row whose time is blank or unreadable keeps its date, but a number such as hour 25 is no time."""
    clocks = _as_clocks(read_numbers(cells)) if column.kind == Kind.NUMBER else texts(cells)
    times = WrittenDates([f"1970-01-01 {clock}" for clock in clocks]).read("ymd")
    if not times.valid.any():
        return dates
    moments = dates.values.astype(DAYS) + (times.values.astype(TIMES) - np.datetime64("1970-01-01"))
    return Dates(np.where(times.valid | (column.kind == Kind.NUMBER), moments, dates.values), times.offsets)


def _as_clocks(values: FloatArray) -> list[str]:
    """From a fraction of a day, an hour, HHMM or HHMMSS."""
    values = np.nan_to_num(values).clip(0, 240_000)
    if values.max() < 1:
        seconds = (values * 86_400).round()
    else:
        digits = values * (10_000 if values.max() <= 25 else 100 if values.max() <= 2400 else 1)
        seconds = digits // 10_000 * 3600 + digits // 100 % 100 * 60 + digits % 100
    return [f"{each // 3600:02}:{each // 60 % 60:02}:{each % 60:02}" for each in seconds.astype(int).tolist()]
