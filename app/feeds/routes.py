"""Store and extend series, and take rows out of them."""

from collections.abc import Mapping
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.concurrency import run_in_threadpool
from sqlalchemy import Connection

from app.db import Database
from app.errors import InvalidError, ServiceError
from app.feeds import import_bodies
from app.feeds.changes import change_one
from app.feeds.importing import Import
from app.http.dependencies import DatabaseDep, SettingsDep
from app.series import bodies, editing, store
from app.series.bodies import FileOptionsDep
from app.series.data import Upload
from app.series.json_prices import as_sent
from app.series.merging import Permissions
from app.series.routes import summary_fields
from app.series.store import Edit, SeriesInfo
from app.settings import Settings
from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.series import (
    AppendedSeries,
    ImportReply,
    ManySeriesRequest,
    SeriesRequest,
    ShortenedSeries,
    StoredSeries,
)

router = APIRouter(prefix="/series", tags=["Series"])

Overwrite = Annotated[bool, Query(description="Replace stored prices that differ, instead of 409")]
Restate = Annotated[bool, Query(description="Rescale the stored history if the overlap differs by one factor")]
Bound = Annotated[str | None, Query(description="A date, or a position in a series without dates; it counts too")]
Found = Mapping[str, SeriesInfo | None]

_BODY = bodies.documentation(SeriesRequest)


@router.post("", openapi_extra=bodies.documentation(ManySeriesRequest))
async def import_series(
    request: Request,
    options: FileOptionsDep,
    database: DatabaseDep,
    settings: SettingsDep,
    overwrite: Overwrite = False,
    restate: Restate = False,
) -> ImportReply:
    """Create or extend every series of a long or wide table, of several files or of a zip. Each is judged alone."""
    sent = await import_bodies.read(request, options, database, settings)
    results = await run_in_threadpool(Import(database, settings, Permissions(overwrite, restate)).run, sent)
    return ImportReply(results=results)


@router.put("/{name}", openapi_extra=_BODY)
async def store_series(
    name: SeriesName, request: Request, options: FileOptionsDep, database: DatabaseDep, settings: SettingsDep
) -> StoredSeries:
    """Store or replace a series, from JSON or from a vendor's file."""
    body = await bodies.read_rows(request, SeriesRequest, options, settings)
    return await run_in_threadpool(_store, database, settings, name, body)


@router.post("/{name}/prices", openapi_extra=_BODY)
async def append_prices(
    name: SeriesName,
    request: Request,
    options: FileOptionsDep,
    database: DatabaseDep,
    settings: SettingsDep,
    overwrite: Overwrite = False,
    restate: Restate = False,
) -> AppendedSeries:
    """Append rows. Those already stored change nothing, so a feed may overlap."""
    last_date = await run_in_threadpool(_last_date, database, name)
    body = await bodies.read_rows(request, SeriesRequest, options, settings, last_date)
    return await run_in_threadpool(_append, database, settings, name, body, Permissions(overwrite, restate))


@router.delete("/{name}/prices")
def delete_prices(
    name: SeriesName,
    database: DatabaseDep,
    settings: SettingsDep,
    start: Bound = None,
    end: Bound = None,
) -> ShortenedSeries:
    """Take out the rows from `start` to `end`. One of the two may be left open."""
    if start is None and end is None:
        raise InvalidError("invalid_request", "Say which rows to take out with `start`, `end` or both.")

    def plan(connection: Connection, found: Found) -> dict[str, Edit]:
        return {name: editing.deleting(connection, _existing(found, name), start, end)}

    done = change_one(database, settings, name, plan)
    return ShortenedSeries(**summary_fields(done.info), deleted=done.edit.deleted, warnings=done.warnings)


def _last_date(database: Database, name: str) -> str | None:
    with database.read() as connection:
        return store.info(connection, name).last_date


def _store(database: Database, settings: Settings, name: str, body: SeriesRequest | Upload) -> StoredSeries:
    upload = bodies.ready_to_store(_rows(body), settings)

    def plan(connection: Connection, found: Found) -> dict[str, Edit]:
        return {name: editing.replacing(connection, name, found[name], upload)}

    done = change_one(database, settings, name, plan)
    return StoredSeries(**summary_fields(done.info), column=upload.column, warnings=done.warnings)


def _append(
    database: Database, settings: Settings, name: str, body: SeriesRequest | Upload, may: Permissions
) -> AppendedSeries:
    upload = bodies.with_known_calendar(_rows(body))

    def plan(connection: Connection, found: Found) -> dict[str, Edit | ServiceError]:
        return editing.appending(connection, [_existing(found, name)], {name: upload}, may, settings.max_prices)

    done = change_one(database, settings, name, plan)
    return AppendedSeries(
        **summary_fields(done.info),
        column=upload.column,
        added=done.edit.added,
        overwritten=done.edit.overwritten,
        factor=done.edit.factor,
        warnings=done.warnings,
    )


def _existing(found: Found, name: str) -> SeriesInfo:
    if (info := found[name]) is None:
        raise store.not_found(name)
    return info


def _rows(body: SeriesRequest | Upload) -> Upload:
    return body if isinstance(body, Upload) else Upload(as_sent(body.prices, body.dates, body.columns, body.calendar))
