"""Which columns hold the date of a row."""

import re
from collections.abc import Sequence

import numpy as np

from app.series.reading.cells import titles, vocabulary
from app.series.reading.cells.grid import Kind
from app.series.reading.cells.numbers import mark_evidence, read_numbers
from app.series.reading.cells.rows import column_of, pick
from app.series.reading.cells.text import quote, shapes, texts
from app.series.reading.cells.titles import Role
from app.series.reading.dates.numeric import number_format
from app.series.reading.refusals import choose
from app.series.reading.tables.table import Column, Table
from rdpcast.schemas.series import FileOptions
from solver.arrays import FloatArray

NO_DATES = "none"
_MOST_DATE_COLUMNS = 3
_ROWS_TO_REPEAT = 20
_ROW_DATE_TITLES = "date ds trade_date tradedate trading_date datum fecha 日期 日付"
_CLOCK_TITLES = "time hour hhmm hhmmss zeit uhrzeit hora heure ora время 时间 時間 時刻 시간"


def date_columns(table: Table, options: FileOptions) -> list[Column]:
    """The date, or its year, month and day, and then perhaps the time of day. Empty if the table has no dates."""
    if options.date_column:
        return _as_told(table, options.date_column)
    if found := guess_date_columns(table):
        return found
    suspects = [column for column in table.columns if _may_be_dates(column)]
    if options.date_format:
        return (suspects or table.columns)[:1]
    if suspects:
        cause = (
            f"The column {quote(suspects[0].label)} seems to hold dates, but {quote(suspects[0].sample[0])} is in no "
            "known format. Give its pattern in `date_format`, or store the prices in file order without dates."
        )
        raise choose("unreadable_dates", cause, "date_column", [NO_DATES])
    return []


def guess_date_columns(table: Table) -> list[Column]:
    written, numeric = table.of_kind(Kind.DATE), table.of_kind(Kind.NUMBER)
    counted = [column for column in numeric if len(numeric) > 1 and _holds_counted_dates(column, bool(written))]
    clocks = {clock for column in (written + counted)[:_MOST_DATE_COLUMNS] for clock in with_clock(table, [column])[1:]}
    counted = [column for column in counted if column not in clocks]
    if any(column.role == Role.ID for column in table.columns):
        # A table of one day's prices has one date, beside others that vary, such as those of listing or delivery.
        titled = [column for column in written + counted if titles.is_exactly(column.title, _ROW_DATE_TITLES)]
        if titled and not any(titles.mentions(each.title, "time timestamp datetime") for each in written + counted):
            return with_clock(table, titled[:1])
    best = max(written + counted or filter(_is_stamp, numeric if len(numeric) > 1 else ()), key=_merit, default=None)
    parts = _year_month_day(table) or _untitled_year_month_day(table)
    if parts and (best is None or best in parts):
        return with_clock(table, parts)
    return with_clock(table, [best]) if best else []


def own_dates(table: Table, dates: list[Column], price: Column) -> list[Column]:
    """Where series stand side by side, each has its dates to its left."""
    if not dates or dates[0].index > price.index:
        return dates
    first = dates[0]
    stem = titles.normal(first.title).split()[:1]
    for column in map(table.columns.__getitem__, range(price.index - 1, dates[-1].index + 1, -1)):
        if not column.may_hold_dates:
            continue
        is_twin = titles.normal(column.title).split()[:1] == stem or column.role == first.role == Role.DATE
        is_dates = column.kind == Kind.DATE or (column.role == Role.DATE and _holds_counted_dates(column, False))
        follows_prices = any(each.role == price.role for each in table.columns[first.index + 1 : column.index])
        if is_dates and is_twin and follows_prices and not titles.mentions(column.title, vocabulary.OTHER_DATE):
            return with_clock(table, [column])
    return dates


def with_clock(table: Table, dates: list[Column]) -> list[Column]:
    """With the column that holds the time of day, if the dates do not."""
    if any(":" in text for text in texts(dates[0].sample)) and table.grid.delimiter:
        return dates
    for column in table.columns:
        is_titled = titles.is_exactly(column.title, _CLOCK_TITLES)
        is_written = column.kind == Kind.CLOCK and (is_titled or column.index == dates[-1].index + 1)
        is_near = column.index <= dates[-1].index + 2 or not titles.is_ticker(column.title)
        is_digits = column.kind == Kind.NUMBER and is_near and (is_titled or _is_untitled_clock(table, column, dates))
        if column not in dates and (is_written or (is_digits and _are_clock_digits(sample_numbers(column)))):
            return [*dates, column]
    return dates


def _are_clock_digits(values: FloatArray) -> bool:
    """Whole numbers or fractions of a day, unlike the prices under a ticker such as `ORA`."""
    return not np.any((values > 240_000) | ((values > 1) & (values % 1 > 0)))


def sample_numbers(column: Column) -> FloatArray:
    """For judging a column, within bounds that no difference of two overflows."""
    return read_numbers(column.sample, mark_evidence(column.sample).verdict or ".").clip(-1e300, 1e300)


def _is_untitled_clock(table: Table, column: Column, dates: list[Column]) -> bool:
    """Digits such as 093000 right after the date, or such as 0930 before bars whose date repeats."""
    if column.title or column.index != dates[-1].index + 1:
        return False
    cells = texts(column.sample)
    if set(shapes(cells)) <= {"00000", "000000"} and (len(set(map(len, cells))) > 1 or len(cells[0]) == 6):
        return all(text.endswith("00") and text[-4] < "6" for text in cells)
    first_rows = pick(table.rows, table.filled[:_ROWS_TO_REPEAT])
    days, times = (set(column_of(first_rows, each.index)) for each in (dates[-1], column))
    is_clock = set(shapes(cells)) <= {"000", "0000"} and all(text[-2] < "6" and int(text) <= 2400 for text in cells)
    return is_clock and 2 * len(days) <= len(times) and len(table.of_kind(Kind.NUMBER)) > 4


def _as_told(table: Table, wanted: str) -> list[Column]:
    if found := table.named(wanted):
        return with_clock(table, found[:1])
    if wanted.lower() == NO_DATES:
        return []
    parts = [table.named(name) for name in wanted.split(",")]
    if all(parts) and len(parts) <= 4:
        return [found[0] for found in parts]
    choices = [*(column.label for column in table.columns), NO_DATES]
    raise choose("unknown_column", f"There is no column {quote(wanted)}.", "date_column", choices)


def _merit(column: Column) -> tuple[bool, bool, bool, bool, int]:
    varies = len(set(column.sample)) > 1
    is_other = titles.mentions(column.title, vocabulary.OTHER_DATE)
    is_named = column.role == Role.DATE or not column.title
    return not is_other, varies, is_named or column.index == 0, column.kind == Kind.DATE, -column.index


def _year_month_day(table: Table) -> list[Column]:
    parts = []
    for words in (vocabulary.YEAR, vocabulary.MONTH, vocabulary.DAY):
        found = [column for column in table.columns if titles.is_exactly(column.title, words)]
        if not found:
            break
        parts.append(found[0])
    return parts if len(parts) > 1 else []


def _untitled_year_month_day(table: Table) -> list[Column]:
    parts = table.columns[:3]
    if len(table.columns) < 4 or any(column.title or column.kind != Kind.NUMBER for column in parts):
        return []
    ranges = (range(1700, 2101), range(1, 13), range(1, 32))
    fits = all(np.isin(sample_numbers(column), each).all() for column, each in zip(parts, ranges, strict=True))
    return parts if fits else []


def _is_stamp(column: Column) -> bool:
    """Epochs of whole minutes, or digits such as 20240131, that run in order: dates wherever they stand."""
    values = sample_numbers(column)
    if column.role > Role.UNKNOWN or not np.all(values > 1e7):
        return False
    steps = np.diff(values)
    is_sorted = steps.any() and (np.all(steps >= 0) or np.all(steps <= 0))
    found = number_format(values) if is_sorted else None
    return found == "digits" or (found is not None and not np.any(values % 60))


def _holds_counted_dates(column: Column, has_written_dates: bool) -> bool:
    """Without a title that says so, numbers are dates only if they lead the row and step like dates."""
    values = sample_numbers(column)
    if column.role == Role.DATE:
        return number_format(values) is not None or all(re.fullmatch(r"0\d{5}", cell) for cell in texts(column.sample))
    if has_written_dates or column.index > 1 or column.role not in (Role.UNKNOWN, Role.OTHER):
        return False
    found, steps = number_format(values), np.diff(values[~np.isnan(values)])
    is_sorted = max(np.sum(steps >= 0), np.sum(steps <= 0)) >= 0.9 * len(steps)
    if found == "digits":
        return bool(np.nanmin(values) > 1e7 or (is_sorted and len(steps) > 1))
    if found == "excel":
        return bool(is_sorted and column.index == 0 and np.allclose(steps * 1440, np.round(steps * 1440), atol=0.01))
    return found is not None and bool(is_sorted or np.all(steps % 60 == 0))


def _may_be_dates(column: Column) -> bool:
    cells: Sequence[str] = texts(column.sample)
    if column.kind == Kind.NUMBER:
        return (
            column.role == Role.DATE
            and column.index < 2
            and bool(np.nanmin(sample_numbers(column), initial=1e9) > 9999)
        )
    has_digits = np.mean([shape.count("0") >= (1 if column.role == Role.DATE else 3) for shape in shapes(cells)]) > 0.5
    is_varied = column.role == Role.DATE or (column.role == Role.UNKNOWN and 2 * len(set(cells)) > len(cells))
    return column.kind in (Kind.TEXT, Kind.CLOCK) and bool(has_digits) and is_varied
