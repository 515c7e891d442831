"""The numbers in a table's columns, with the decimal mark taken from the evidence of the whole table."""

from collections import Counter

from app.series.reading.cells.grid import Kind, column_of
from app.series.reading.cells.numbers import mark_evidence, read_numbers
from app.series.reading.cells.text import quote, shapes, texts
from app.series.reading.tables.table import Column, Table
from rdpcast.schemas.notices import Notice
from solver.arrays import FloatArray, IntArray

_MOST_WITNESSES = 50


class Values:
    """Reads each column once, at the rows that count, in their order. A footer's figures are no evidence."""

    def __init__(self, table: Table, rows: IntArray, decimal: str | None) -> None:
        self._table, self._decimal = table, decimal
        self._rows = [table.rows[row] for row in rows.tolist()]
        self._read: dict[int, FloatArray] = {}
        self._guessed: dict[int, str] = {}

    def of(self, column: Column) -> FloatArray:
        if column.index not in self._read:
            self._read[column.index] = read_numbers(column_of(self._rows, column.index), self._mark(column))
        return self._read[column.index]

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
        evidence = mark_evidence(column_of(self._rows, column.index))
        if not evidence.doubtful or evidence.verdict:
            return evidence.verdict or "."
        witnesses = self._table.of_kind(Kind.NUMBER)[:_MOST_WITNESSES]
        votes = Counter(mark_evidence(column_of(self._rows, witness.index)).verdict for witness in witnesses)
        if votes["."] != votes[","]:
            return "." if votes["."] > votes[","] else ","
        return self._guess(column, evidence.doubtful)

    def _guess(self, column: Column, doubtful: set[str]) -> str:
        """Where decimals have a comma, files are split by semicolons and dates by dots."""
        dates = [shape for each in self._table.of_kind(Kind.DATE) for shape in shapes(texts(each.sample))]
        is_continental = self._table.grid.delimiter == ";" or any(".00.0000" in shape for shape in dates)
        if is_continental or "," in doubtful:
            self._guessed[column.index] = "," if is_continental and "," in doubtful else "."
        return self._guessed.get(column.index, ".")
