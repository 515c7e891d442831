"""Tables as CSV files that are safe to open in a spreadsheet."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal

from fastapi import Query, Response

from app.errors import NotFoundError
from rdpcast.flat import columns_of, csv_text
from rdpcast.schemas.report import Report

Format = Annotated[Literal["json", "csv"], Query(alias="format")]
TableName = Annotated[str | None, Query(description="The table to give as CSV; the first by default")]
OR_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}


def csv_response(stem: str, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{stem}.csv"'}
    return Response(csv_text(columns, rows), media_type="text/csv", headers=headers)


def rows_response(stem: str, rows: Iterable[Mapping[str, object]], leading: Sequence[str] = ()) -> Response:
    """With every column that any row has. The `leading` ones come first, and are there even without rows."""
    given = list(rows)
    columns = columns_of([dict.fromkeys(leading), *given])
    return csv_response(stem, columns, (dict.fromkeys(columns) | dict(row) for row in given))


def table_response(stem: str, report: Report, name: str | None) -> Response:
    for table in report.tables:
        if name in (None, table.name):
            return csv_response(f"{stem}-{table.name}", table.columns, table.rows)
    names = ", ".join(table.name for table in report.tables) or "none"
    raise NotFoundError("table_not_found", f"There is no such table here. The tables are: {names}.")
