"""Puts a series together from the rows and the columns that were chosen for it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.errors import InvalidError
from app.series.data import SeriesData, Upload
from app.series.reading.cells.text import quote
from app.series.reading.dates.clock_change import with_repeated_hours
from app.series.reading.dates.parsing import read_dates
from app.series.reading.dates.written import Dates
from app.series.reading.prices import dropped_rows
from app.series.reading.prices.columns import Choice
from app.series.reading.prices.further import on_adjusted_scale
from app.series.reading.prices.values import Values
from app.series.reading.tables.table import Column, Table
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.series import FileOptions
from solver.arrays import FloatArray, IntArray

_TOLERATED_BLANKS = 0.01


@dataclass(frozen=True)
class SeriesRows:
    """One series' rows in date order, as a part of the `DatedRows`, and its rows that have no date."""

    part: slice
    undated: IntArray


class DatedRows:
    """The rows of a table that hold series, dated once for all of them. `groups` are the rows of each series."""

    def __init__(
        self,
        table: Table,
        columns: Sequence[Column],
        groups: Sequence[IntArray] | None,
        options: FileOptions,
        near: str | None,
    ) -> None:
        self._table, self._columns, self._options = table, columns, options
        self._dates, self._notices = self._read_dates(near)
        if groups is None:
            groups = [np.arange(len(table.rows)) if columns else np.arange(table.filled[0], table.filled[-1] + 1)]
        valid = self._dates.valid if self._dates else np.ones(len(table.rows), bool)
        instants = self._dates.instants if self._dates else np.arange(len(table.rows))
        dated = [rows[valid[rows]] for rows in groups]
        self._positions = np.concatenate([rows[np.argsort(instants[rows], kind="stable")] for rows in dated])
        if not len(self._positions):
            raise dropped_rows.invalid_date(table, columns[0], int(table.filled[0]))
        ends = np.cumsum(list(map(len, dated))).tolist()
        self.series = [
            SeriesRows(slice(end - len(own), end), rows[~valid[rows]])
            for rows, own, end in zip(groups, dated, ends, strict=True)
        ]
        longest = self.series[int(np.argmax(list(map(len, dated))))]
        self.values = Values(table, self._positions, options.decimal, longest.part)
        self._widths = dropped_rows.Widths(table)

    def upload(self, rows: SeriesRows, choice: Choice, symbol: str | None, blanks_expected: bool = False) -> Upload:
        """A series with its rows in file order. In a wide table, a blank is expected and gets no warning."""
        table, positions = self._table, self._positions[rows.part]
        choice, doubts = self._usable(choice, rows.part)
        if not (self._options.column or "").isdecimal():
            self._widths.check(positions)
        notices = self._widths.short_rows(choice.price, positions)
        if not len(positions):
            raise dropped_rows.invalid_date(table, self._columns[0], int(rows.undated[0]))
        if self._columns:
            dropped_rows.check_dates_in_place(table, self._columns[0], rows.undated)
            notices += dropped_rows.without_dates(table, self._columns[0], choice.price, rows.undated, len(positions))
            notices += dropped_rows.footer(table)
        prices = self.values.of(choice.price)[rows.part]
        missing = np.isnan(prices)
        dropped = dropped_rows.without_prices(table, choice.price, np.sort(positions[missing]), len(prices))
        if missing.all():
            raise InvalidError(
                "no_prices", f"There is no number in {quote(choice.price.label)}. Set `column` to read another."
            )
        order = np.argsort(positions, kind="stable")
        data, clock_notices = with_repeated_hours(self._data(choice, rows.part, order[~missing[order]]))
        notices += [*self._notices, *clock_notices, *choice.notices, *doubts]
        notices += [each for each in dropped if each.code != "missing_prices" or not blanks_expected]
        return Upload(data, [*notices, *self.values.notices(choice.price), *_misfit(data)], choice.price.label, symbol)

    def _read_dates(self, near: str | None) -> tuple[Dates | None, list[Notice]]:
        if self._columns:
            return read_dates(self._table, self._columns, self._options.date_format, near)
        message = "The file has no dates, so its rows were taken as oldest first."
        return None, [] if self._options.date_column else [Notice(code="no_dates", message=message)]

    def _usable(self, choice: Choice, part: slice) -> tuple[Choice, list[Notice]]:
        if choice.raw is None or choice.is_told:
            return choice, []
        fault = _adjusted_fault(self.values.of(choice.price)[part], self.values.of(choice.raw.price)[part])
        if fault is None:
            return choice, []
        message = f"{quote(choice.price.label)} {fault}, so the raw {quote(choice.raw.price.label)} was read instead."
        return choice.raw, [Notice(code="adjusted_close_unusable", message=message)]

    def _data(self, choice: Choice, part: slice, order: IntArray) -> SeriesData:
        def figures_of(column: Column) -> FloatArray:
            return self.values.of(column)[part][order]

        prices, figures = figures_of(choice.price), {name: figures_of(each) for name, each in choice.further.items()}
        if choice.raw:
            figures = on_adjusted_scale(figures, choice.further, prices, figures_of(choice.raw.price))
        columns = {name: each for name, each in figures.items() if not np.isnan(each).all()}
        dates = self._dates and self._dates[self._positions[part][order]]
        return SeriesData(prices, dates.values if dates else None, columns, offsets=dates.offsets if dates else None)


def _adjusted_fault(adjusted: FloatArray, raw: FloatArray) -> str | None:
    if np.any((adjusted <= 0) & (raw > 0)):
        return "falls to zero or below"
    if np.sum(np.isnan(adjusted) & ~np.isnan(raw)) > _TOLERATED_BLANKS * np.sum(~np.isnan(raw)):
        return "is blank on some rows"
    return "stands still like a flag or a factor" if 10 * _moves(adjusted) < _moves(raw) else None


def _moves(figures: FloatArray) -> int:
    figures = figures[~np.isnan(figures)]
    return int(np.count_nonzero(figures[1:] != figures[:-1]))


def _misfit(data: SeriesData) -> list[Notice]:
    if not {"high", "low"} <= set(data.columns) or 4 * np.sum(data.columns["high"] < data.columns["low"]) < len(data):
        return []
    message = "The high is often below the low, so the titles may not stand above their columns. Check `column`."
    return [Notice(code="columns_misaligned", message=message)]
