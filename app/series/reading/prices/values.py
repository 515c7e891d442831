"""The numbers in a table's columns, with the decimal mark taken from the evidence of the whole table."""

from collections import Counter
from functools import cached_property

import numpy as np

from app.series.reading.cells.grid import Kind
from app.series.reading.cells.numbers import MarkEvidence, mark_by_level, mark_evidence, read_numbers
from app.series.reading.cells.rows import column_numbers, column_of, pick
from app.series.reading.cells.text import quote, shapes, spread, texts
from app.series.reading.tables.table import Column, Table
from rdpcast.schemas.notices import Notice
from solver.arrays import FloatArray, IntArray

_MOST_WITNESSES = 50
_EVIDENCE_ROWS = 20_000


class Values:
    """Reads each column once, at the rows that count, in their order. A footer's figures are no evidence.

    Where the rows are those of several series, `one_series` is the part that holds one, and so one level of prices.
    """

    def __init__(self, table: Table, rows: IntArray, decimal: str | None, one_series: slice = slice(None)) -> None:
        self._table, self._decimal = table, decimal
        self._rows = pick(table.rows, rows)
        self._witness_rows, self._level_rows = (
            pick(table.rows, each[spread(len(each), _EVIDENCE_ROWS)]) for each in (rows, rows[one_series])
        )
        self._read: dict[int, FloatArray] = {}
        self._guessed: dict[int, str] = {}

    def of(self, column: Column) -> FloatArray:
        if column.index not in self._read:
            self._read[column.index] = column_numbers(self._rows, column.index, self._mark(column))
        return self._read[column.index]

    def are_equal(self, first: Column, second: Column) -> bool:
        return np.array_equal(self.of(first), self.of(second), equal_nan=True)

    def notices(self, column: Column) -> list[Notice]:
        if column.index not in self._guessed:
            return []
        mark = self._guessed[column.index]
        example = next((cell for cell in texts(column.sample) if "." in cell or "," in cell), "1,234")
        message = (
            f"Nothing in the file shows its decimal mark, so {quote(example)} was read as "
            f"{read_numbers([example], mark)[0]:.10g}. Set `decimal={',' if mark == '.' else '.'}` if that is wrong."
        )
        return [Notice(code="decimal_guessed", message=message)]

    def _mark(self, column: Column) -> str:
        if mark := self._decimal or mark_evidence(column.sample).verdict:
            return mark
        evidence = self._evidence(column)
        if not evidence.doubtful or evidence.verdict:
            return evidence.verdict or "."
        if self._votes["."] != self._votes[","]:
            return "." if self._votes["."] > self._votes[","] else ","
        return self._guess(column, evidence.doubtful)

    def _evidence(self, column: Column) -> MarkEvidence:
        evidence = mark_evidence(column_of(self._witness_rows, column.index))
        if evidence.doubtful and not evidence.needed:
            evidence.needed.update(mark_by_level(column_of(self._level_rows, column.index)))
        return evidence

    @cached_property
    def _votes(self) -> Counter[str | None]:
        return Counter(self._evidence(each).verdict for each in self._table.of_kind(Kind.NUMBER)[:_MOST_WITNESSES])

    @cached_property
    def _is_continental(self) -> bool:
        """Where decimals have a comma, files are split by semicolons and dates by dots."""
        dates = [shape for each in self._table.of_kind(Kind.DATE) for shape in shapes(texts(each.sample))]
        return self._table.grid.delimiter == ";" or any(".00.0000" in shape for shape in dates)

    def _guess(self, column: Column, doubtful: set[str]) -> str:
        if self._is_continental or "," in doubtful:
            self._guessed[column.index] = "," if self._is_continental and "," in doubtful else "."
        return self._guessed.get(column.index, ".")
