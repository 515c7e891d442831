"""List, read and delete series."""

from typing import Annotated, Any

import numpy as np
import orjson
from fastapi import APIRouter, Query, Response

from app.http.dependencies import DatabaseDep
from app.http.paging import Paging
from app.series import store
from app.series.tables import series
from app.series.thinning import outline
from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.series import (
    SeriesDetail,
    SeriesList,
    SeriesSummary,
)

router = APIRouter(prefix="/series", tags=["Series"])

_MOST_ROWS = 10**9


@router.get("")
def list_series(page: Paging, database: DatabaseDep) -> SeriesList:
    """The stored series by name, without their prices."""
    with database.read() as connection:
        rows, next_cursor = page.fetch(connection, store.summaries(), series.c.name)
    return SeriesList(series=[SeriesSummary(**row._asdict()) for row in rows], next_cursor=next_cursor)


@router.get("/{name}", response_model=SeriesDetail)
def get_series(
    name: SeriesName,
    database: DatabaseDep,
    last: Annotated[
        int | None, Query(ge=1, le=_MOST_ROWS, description="Return only this many of the last rows")
    ] = None,
    max_points: Annotated[
        int, Query(ge=4, description="Thin the rows for a chart, keeping highs and lows")
    ] = _MOST_ROWS,
) -> Response:
    """A series with its prices, dates and further columns."""
    with database.read() as connection:
        info, data = store.load(connection, name, last)
    rows = outline(data.prices, max_points)
    shown = data[rows]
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


def summary_fields(info: store.SeriesInfo) -> dict[str, Any]:
    return {name: value for name, value in vars(info).items() if name in SeriesSummary.model_fields}
