"""From a file's bytes to its prices: find the table, then its dates, then its price column."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.errors import InvalidError
from app.series.data import SeriesData, Upload
from app.series.reading.cells.text import quote
from app.series.reading.dates.columns import date_columns, own_dates
from app.series.reading.dates.parsing import read_dates
from app.series.reading.formats.detection import read_grids
from app.series.reading.limits import Limits
from app.series.reading.prices import dropped_rows
from app.series.reading.prices.columns import Choice, choose_columns
from app.series.reading.prices.values import Values
from app.series.reading.selection.long_tables import rows_of_one_series
from app.series.reading.selection.sheets import choose_table
from app.series.reading.tables.finding import find_tables
from app.series.reading.tables.table import Column, Table
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.series import FileOptions
from solver.arrays import IntArray


@dataclass(frozen=True)
class _Rows:
    """The positions in a table of the series' rows in date order, their dates, and the rows that have no date."""

    positions: IntArray
    dated: SeriesData
    undated: IntArray
    notices: Sequence[Notice]


def read(content: bytes, options: FileOptions, limits: Limits, near: str | None = None) -> Upload:
    """The rows in file order. `near` is the last date of the series that they are appended to."""
    tables = [table for grid in read_grids(content, options, limits) for table in find_tables(grid)]
    table, notices = choose_table(tables, options)
    limits.check_table(len(table.filled), len(table.columns))
    dates = date_columns(table, options)
    own, options = rows_of_one_series(table, dates, options)
    rows = _rows(table, dates, own, options, near)
    values = Values(table, rows.positions, options.decimal)
    choice = choose_columns(table, dates, values, options.column)
    if not options.date_column and (other_dates := own_dates(table, dates, choice.price)) != dates:
        dates, rows = other_dates, _rows(table, other_dates, own, options, near)
        values = Values(table, rows.positions, options.decimal)
    if not (options.column or "").isdecimal():
        dropped_rows.check_widths(table)
    notices += dropped_rows.short_rows(table, choice.price)
    if dates:
        notices += dropped_rows.without_dates(table, dates[0], choice.price, rows.undated)
    data, more = _series(table, rows, choice, values)
    return Upload(data, [*notices, *rows.notices, *choice.notices, *more], choice.price.label)


def _rows(table: Table, columns: list[Column], own: IntArray | None, options: FileOptions, near: str | None) -> _Rows:
    if not columns:
        return _undated_rows(table, own, options)
    dates, notices = read_dates(table, columns, options.date_format, near)
    candidates = np.arange(len(table.rows)) if own is None else own
    dated = SeriesData(np.zeros(len(table.rows)), dates.values, offsets=dates.offsets)
    positions = candidates[dates.valid[candidates]]
    if not len(positions):
        raise dropped_rows.invalid_date(table, columns[0], int(table.filled[0]))
    positions = positions[np.argsort(dated.instants[positions], kind="stable")]
    return _Rows(positions, dated[positions], candidates[~dates.valid[candidates]], notices)


def _undated_rows(table: Table, own: IntArray | None, options: FileOptions) -> _Rows:
    positions = np.arange(table.filled[0], table.filled[-1] + 1) if own is None else own
    message = "The file has no dates, so its rows were taken as oldest first."
    notices = [] if options.date_column else [Notice(code="no_dates", message=message)]
    return _Rows(positions, SeriesData(np.zeros(len(positions))), positions[:0], notices)


def _series(table: Table, rows: _Rows, choice: Choice, values: Values) -> tuple[SeriesData, list[Notice]]:
    prices = values.of(choice.price)
    missing = np.isnan(prices)
    notices = dropped_rows.without_prices(table, choice.price, np.sort(rows.positions[missing]), len(prices))
    if missing.all():
        raise InvalidError(
            "no_prices", f"There is no number in {quote(choice.price.label)}. Set `column` to read another."
        )
    columns = {name: values.of(column) for name, column in choice.further.items()}
    columns = {name: figures for name, figures in columns.items() if not np.isnan(figures).all()}
    data = SeriesData(prices, rows.dated.dates, columns, offsets=rows.dated.offsets)
    in_file_order = np.argsort(rows.positions)
    return data[in_file_order[~missing[in_file_order]]], [*notices, *values.notices(choice.price), *_misfit(data)]


def _misfit(data: SeriesData) -> list[Notice]:
    if not {"high", "low"} <= set(data.columns) or np.mean(data.columns["high"] < data.columns["low"]) < 0.25:
        return []
    message = "The high is often below the low, so the titles may not stand above their columns. Check `column`."
    return [Notice(code="columns_misaligned", message=message)]
