"""Store and extend series."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.concurrency import run_in_threadpool

from app.db import Database
from app.errors import InvalidError
from app.http.dependencies import DatabaseDep, SettingsDep
from app.series import bodies, calendars, store
from app.series.bodies import FileOptionsDep
from app.series.data import Upload
from app.series.json_prices import as_sent
from app.series.routes import summary_fields
from app.settings import Settings
from app.training.retraining import after_change
from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.series import (
    AppendedSeries,
    FileOptions,
    SeriesRequest,
    StoredSeries,
)

router = APIRouter(prefix="/series", tags=["Series"])

_BODY = bodies.documentation(SeriesRequest)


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


def _refuse_unknown_options(request: Request, *others: str) -> None:
    """A mistyped override must not pass for no override."""
    known = [*FileOptions.model_fields, *others]
    if unknown := sorted(request.query_params.keys() - known):
        raise InvalidError("invalid_request", f"Unknown query parameter {unknown[0]!r}. Known: {', '.join(known)}.")


def _last_date(database: Database, name: str) -> str | None:
    with database.read() as connection:
        info = store.info(connection, name)
    if info.calendar and info.last_date:
        # The first use of a calendar takes a second or two, which is better spent before the write lock is taken.
        calendars.trading_days(info.calendar, int(info.last_date[:4]))
    return info.last_date


def _store(database: Database, settings: Settings, name: str, body: SeriesRequest | Upload) -> StoredSeries:
    upload = bodies.ready_to_store(_rows(body), settings)
    with database.write() as connection:
        info = store.replace(connection, name, upload.data)
        notices = after_change(connection, settings, info)
    return StoredSeries(**summary_fields(info), column=upload.column, warnings=[*upload.warnings, *notices])


def _append(
    database: Database, settings: Settings, name: str, body: SeriesRequest | Upload, overwrite: bool
) -> AppendedSeries:
    upload = bodies.with_known_calendar(_rows(body))
    with database.write() as connection:
        done = store.append(connection, name, upload, overwrite=overwrite, max_prices=settings.max_prices)
        notices = after_change(connection, settings, done.info) if done.added or done.overwritten else []
    return AppendedSeries(
        **summary_fields(done.info),
        column=upload.column,
        added=done.added,
        overwritten=done.overwritten,
        warnings=[*done.warnings, *notices],
    )


def _rows(body: SeriesRequest | Upload) -> Upload:
    return body if isinstance(body, Upload) else Upload(as_sent(body.prices, body.dates, body.columns, body.calendar))
