"""The result of a study or of a model's diagnostics: findings, tables and charts. Pydantic alone."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel, Field

from rdpcast import flat
from rdpcast.frames import Tabular
from rdpcast.schemas.notices import Notice

Cell = bool | int | float | str | None


class Table(BaseModel, Tabular):
    name: str = Field(description="Unique in the report; picks the table for a CSV download.")
    title: str
    note: str | None = Field(default=None, description="How to read the table.")
    looks_ahead: bool = Field(default=False, description="Whether figures in it use prices after their own date.")
    columns: list[str]
    rows: list[dict[str, Cell]]

    @classmethod
    def from_rows(cls, name: str, title: str, rows: Iterable[Mapping[str, Any]], **more: Any) -> "Table":
        """Cells may be NumPy numbers; those that are not finite, or that a row lacks, become None."""
        given = list(rows)
        columns = list(dict.fromkeys(column for row in given for column in row))
        cells = [{column: _cell(row.get(column)) for column in columns} for row in given]
        return cls(name=name, title=title, columns=columns, rows=cells, **more)

    @classmethod
    def from_columns(cls, name: str, title: str, columns: Mapping[str, Iterable[Any]], **more: Any) -> "Table":
        cells = zip(*(map(_cell, column) for column in columns.values()), strict=True)
        rows = [dict(zip(columns, row, strict=False)) for row in cells]
        return cls(name=name, title=title, columns=list(columns) if rows else [], rows=rows, **more)

    def to_rows(self) -> list[flat.Row]:
        return [{column: row.get(column) for column in self.columns} for row in self.rows]

    def column_names(self) -> list[str]:
        return self.columns


def _cell(value: Any) -> Cell:
    plain: Cell = value.item() if hasattr(value, "item") else value
    return None if isinstance(plain, float) and not math.isfinite(plain) else plain


class Chart(BaseModel):
    """Columns of one table against another of its columns, which holds numbers, ISO dates or, for bars, labels."""

    title: str
    table: str
    x: str
    lines: list[str] = []
    points: list[str] = []
    bars: list[str] = []
    y_label: str | None = None
    log_x: bool = False
    log_y: bool = False


class Report(BaseModel):
    findings: list[str] = Field(default=[], description="What the figures say, in a few plain sentences.")
    tables: list[Table] = Field(default=[], description="The main table comes first.")
    charts: list[Chart] = []
    warnings: list[Notice] = []

    def __add__(self, other: "Report") -> "Report":
        """This report, followed by `other`."""
        return Report(**{name: getattr(self, name) + getattr(other, name) for name in Report.model_fields})
