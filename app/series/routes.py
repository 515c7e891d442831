"""List, read and delete series."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import orjson
from fastapi import APIRouter, Query, Response

from app.http.csv_download import OR_CSV, Format, csv_response
from app.http.dependencies import DatabaseDep
from app.http.paging import Paging
from app.series import store
from app.series.data import SeriesData
from app.series.tables import series
from app.series.thinning import outline
from rdpcast.flat import further_titles
from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.series import (
    SeriesDetail,
    SeriesList,
    SeriesSummary,
)
from solver.arrays import IntArray

router = APIRouter(prefix="/series", tags=["Series"])

_MOST_ROWS = 10**9
_CSV_BLOCK = 10_000
_SUMMARY_COLUMNS = [name for name in SeriesSummary.model_fields if name != "warnings"]


@router.get("", response_model=SeriesList, responses=OR_CSV)
def list_series(page: Paging, database: DatabaseDep, file_format: Format = "json") -> SeriesList | Response:
    """The stored series by name, without their prices. As CSV, all of them unless `limit` is given."""
    with database.read() as connection:
        rows, next_cursor = page.fetch(connection, store.summaries(), series.c.name)
    if file_format == "csv":
        return csv_response("series", _SUMMARY_COLUMNS, (row._asdict() for row in rows))
    return SeriesList(series=[SeriesSummary(**row._asdict()) for row in rows], next_cursor=next_cursor)


@router.get("/{name}", response_model=SeriesDetail, responses=OR_CSV)
def get_series(
    name: SeriesName,
    database: DatabaseDep,
    last: Annotated[
        int | None, Query(ge=1, le=_MOST_ROWS, description="Return only this many of the last rows")
    ] = None,
    max_points: Annotated[
        int, Query(ge=4, description="Thin the rows for a chart, keeping highs and lows")
    ] = _MOST_ROWS,
    file_format: Format = "json",
) -> Response:
    """A series with its prices, dates and further columns."""
    with database.read() as connection:
        info, data = store.load(connection, name, last)
    rows = outline(data.prices, max_points)
    shown = data[rows]
    if file_format == "csv":
        return csv_response(name, *_table(shown, np.add(rows, info.count - len(data))))
    detail = summary_fields(info) | {
        "prices": shown.prices,
        "dates": shown.iso_dates(),
        "columns": shown.columns,
        "positions": None if len(rows) == info.count else np.add(rows, info.count - len(data)),
        "warnings": [],
    }
    # Arrays go straight to JSON, with NaN as null; Pydantic would check a million numbers again.
    return Response(orjson.dumps(detail, option=orjson.OPT_SERIALIZE_NUMPY), media_type="application/json")


@router.delete("/{name}", status_code=204)
def delete_series(name: SeriesName, database: DatabaseDep) -> None:
    """Delete a series and its models."""
    with database.write() as connection:
        store.remove(connection, name)


def _table(data: SeriesData, positions: IntArray) -> tuple[list[str], Iterator[dict[str, object]]]:
    """The titles and rows of a file that `PUT` reads back. It is made in blocks, to bound the memory."""
    titles = further_titles(["position" if data.dates is None else "date", "close"], data.columns)

    def rows() -> Iterator[dict[str, object]]:
        for start in range(0, len(data), _CSV_BLOCK):
            block = data[start : start + _CSV_BLOCK]
            labels = block.iso_dates() or positions[start : start + _CSV_BLOCK].tolist()
            further = (np.ma.MaskedArray(values, np.isnan(values)).tolist() for values in block.columns.values())
            for cells in zip(labels, block.prices.tolist(), *further, strict=True):
                yield dict(zip(titles, cells, strict=True))

    return titles, rows()


def summary_fields(info: store.SeriesInfo) -> dict[str, Any]:
    return {name: value for name, value in vars(info).items() if name in SeriesSummary.model_fields}
