"""Store, extend, read and delete series."""

from typing import Annotated, Any

import numpy as np
import orjson
from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.db import Database
from app.dependencies import DatabaseDep, SettingsDep
from app.errors import InvalidError
from app.paging import Paging
from app.schemas import SeriesName
from app.series import bodies, calendars, store
from app.series.bodies import FileOptionsDep
from app.series.data import Upload
from app.series.json_prices import as_sent
from app.series.schemas import (
    AppendedSeries,
    FileOptions,
    SeriesDetail,
    SeriesList,
    SeriesRequest,
    SeriesSummary,
    StoredSeries,
)
from app.series.tables import series
from app.series.thinning import outline
from app.settings import Settings
from app.training.retraining import after_change

router = APIRouter(prefix="/series", tags=["Series"])

_BODY = bodies.documentation(SeriesRequest)
_MOST_ROWS = 10**9


@router.put("/{name}", openapi_extra=_BODY)
async def store_series(
    name: SeriesName, request: Request, options: FileOptionsDep, database: DatabaseDep, settings: SettingsDep
) -> StoredSeries:
    """Store or replace a series, from JSON or from a vendor's file."""
    _refuse_unknown_options(request)
    body = await bodies.read_rows(request, SeriesRequest, options, settings)
    return await run_in_threadpool(_store, database, settings, name, body)


@router.post("/{name}/prices", openapi_extra=_BODY)
async def append_prices(
    name: SeriesName,
    request: Request,
    options: FileOptionsDep,
    database: DatabaseDep,
    settings: SettingsDep,
    overwrite: Annotated[bool, Query(description="Replace stored prices that differ, instead of 409")] = False,
) -> AppendedSeries:
    """Append rows. Those already stored change nothing, so a feed may overlap."""
    _refuse_unknown_options(request, "overwrite")
    last_date = await run_in_threadpool(_last_date, database, name)
    body = await bodies.read_rows(request, SeriesRequest, options, settings, last_date)
    return await run_in_threadpool(_append, database, settings, name, body, overwrite)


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
        head, data = store.load(connection, name, last)
    rows = outline(data.prices, max_points)
    shown = data[rows]
    detail = _summary(head) | {
        "prices": shown.prices,
        "dates": shown.iso_dates(),
        "columns": shown.columns,
        "positions": None if len(rows) == head.count else np.add(rows, head.count - len(data)),
        "warnings": [],
    }
    # Arrays go straight to JSON, with NaN as null; Pydantic would check a million numbers again.
    return Response(orjson.dumps(detail, option=orjson.OPT_SERIALIZE_NUMPY), media_type="application/json")


@router.delete("/{name}", status_code=204)
def delete_series(name: SeriesName, database: DatabaseDep) -> None:
    """Delete a series and its models."""
    with database.write() as connection:
        store.remove(connection, name)


def _refuse_unknown_options(request: Request, *others: str) -> None:
    """A mistyped override must not pass for no override."""
    known = [*FileOptions.model_fields, *others]
    if unknown := sorted(request.query_params.keys() - known):
        raise InvalidError("invalid_request", f"Unknown query parameter {unknown[0]!r}. Known: {', '.join(known)}.")


def _last_date(database: Database, name: str) -> str | None:
    with database.read() as connection:
        head = store.head(connection, name)
    if head.calendar and head.last_date:
        # The first use of a calendar takes a second or two, which is better spent before the write lock is taken.
        calendars.trading_days(head.calendar, int(head.last_date[:4]))
    return head.last_date


def _store(database: Database, settings: Settings, name: str, body: SeriesRequest | Upload) -> StoredSeries:
    upload = bodies.ready_to_store(_rows(body), settings)
    with database.write() as connection:
        head = store.replace(connection, name, upload.data)
        notices = after_change(connection, settings, head)
    return StoredSeries(**_summary(head), column=upload.column, warnings=[*upload.warnings, *notices])


def _append(
    database: Database, settings: Settings, name: str, body: SeriesRequest | Upload, overwrite: bool
) -> AppendedSeries:
    upload = bodies.with_known_calendar(_rows(body))
    with database.write() as connection:
        done = store.append(connection, name, upload, overwrite=overwrite, max_prices=settings.max_prices)
        notices = after_change(connection, settings, done.head) if done.added or done.overwritten else []
    return AppendedSeries(
        **_summary(done.head),
        column=upload.column,
        added=done.added,
        overwritten=done.overwritten,
        warnings=[*done.warnings, *notices],
    )


def _rows(body: SeriesRequest | Upload) -> Upload:
    return body if isinstance(body, Upload) else Upload(as_sent(body.prices, body.dates, body.columns, body.calendar))


def _summary(head: store.Head) -> dict[str, Any]:
    return {name: value for name, value in vars(head).items() if name in SeriesSummary.model_fields}
