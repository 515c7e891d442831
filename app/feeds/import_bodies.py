"""Reads the body of `POST /series`: a table, an archive, a form with several files, or JSON of our own."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import replace

import sqlalchemy as sa
from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from pydantic import ValidationError

from app.db import Database
from app.errors import InvalidError, ServiceError
from app.http.problems import invalid_request
from app.series import bodies, calendars
from app.series.data import Upload
from app.series.json_prices import as_sent, is_request
from app.series.reading.formats.detection import unpacked_size
from app.series.reading.isolation import read_many_series
from app.series.reading.limits import Limits, check_series_count
from app.series.receiving import File, receive_files
from app.series.tables import series
from app.settings import Settings
from rdpcast.schemas.series import FileOptions, ManySeriesRequest, NamedSeries, SeriesRequest

# By what the body calls it, each series' rows as they were sent, or the reason why it has none.
Sent = dict[str, Upload | ServiceError]

_USUAL_LAST_DATE = (
    sa.select(series.c.last_date)
    .where(series.c.last_date.is_not(None))
    .group_by(series.c.last_date)
    .order_by(sa.func.count().desc(), series.c.last_date.desc())
    .limit(1)
)


async def read(request: Request, options: FileOptions, database: Database, settings: Settings) -> Sent:
    files = await receive_files(request)
    if len(files) == 1:
        body = await bodies.as_request(files[0].content, ManySeriesRequest, options, settings, _is_request)
        if body is not None:
            return await run_in_threadpool(_from_json, body)
    calendar = options.calendar and await run_in_threadpool(calendars.check_name, options.calendar)
    limits = Limits(settings.max_body_bytes, settings.max_prices)
    sent: Sent = {}
    for file in await run_in_threadpool(_bundled, files, limits):
        try:
            found = await _read_file(file, options, limits, database)
        except InvalidError as refusal:
            if len(files) == 1 or file.name is None:
                raise
            found = {file.name: refusal}
        for label, each in found.items():
            _add(sent, label, each if calendar is None else _with_calendar(each, calendar))
        check_series_count(len(sent))
    return sent


async def _read_file(file: File, options: FileOptions, limits: Limits, database: Database) -> Sent:
    """A night's table may not show which is the day and which the month. It then continues most stored series."""
    try:
        return await read_many_series(file.content, options, limits, name=file.name)
    except InvalidError as refusal:
        if refusal.code != "ambiguous_dates":
            raise
        if (near := await run_in_threadpool(database.read_row, _USUAL_LAST_DATE, {})) is None:
            raise
    return await read_many_series(file.content, options, limits, near.last_date, file.name)


def _bundled(files: Sequence[File], limits: Limits) -> Sequence[File]:
    """Loose files go into one archive, so that one process reads them, by the same rules and under one limit."""
    if len(files) == 1:
        return files
    limits.check_unpacked(sum(unpacked_size(file.content) for file in files if _is_archive(file)))
    archives, loose = ([file for file in files if _is_archive(file) == wanted] for wanted in (True, False))
    bundle = io.BytesIO()
    with zipfile.ZipFile(bundle, "w") as archive:
        for number, file in enumerate(loose):
            # The ending says that a table is expected. The format is still told from the content.
            archive.writestr(f"{number}/{(file.name or '')[-200:]}.csv", file.content)
    return [File(None, bundle.getvalue()), *archives] if len(loose) > 1 else files


def _is_archive(file: File) -> bool:
    return (file.name or "").lower().endswith(".zip")


def _with_calendar(outcome: Upload | ServiceError, calendar: str) -> Upload | ServiceError:
    return replace(outcome, data=replace(outcome.data, calendar=calendar)) if isinstance(outcome, Upload) else outcome


def _add(sent: Sent, label: str, outcome: Upload | ServiceError) -> None:
    if label in sent:
        outcome = InvalidError("ambiguous_id", f"{label[:100]!r} comes twice in this request. Send one at a time.")
    sent[label] = outcome


def _is_request(document: object) -> bool:
    if not isinstance(document, dict):
        return False
    if is_request(document, SeriesRequest.model_fields):
        raise InvalidError(
            "unnamed_series",
            'Send {"series": [{"name": "brent", "prices": [61.2], "dates": ["2024-01-02"]}]}, or one series to '
            "`PUT /series/{name}`.",
        )
    found = document.get("series")
    entries = list(found.values()) if isinstance(found, dict) else found
    if not isinstance(entries, list):
        return False
    return not entries or any(isinstance(entry, dict) and "prices" in entry for entry in entries)


def _from_json(body: ManySeriesRequest) -> Sent:
    check_series_count(len(body.series))
    entries = body.series
    if isinstance(entries, dict):
        entries = [{"name": name, **(rows if isinstance(rows, dict) else {})} for name, rows in entries.items()]
    sent: Sent = {}
    for position, entry in enumerate(entries):
        name = entry.get("name") if isinstance(entry, dict) else None
        _add(sent, name if isinstance(name, str) else f"series[{position}]", _from_entry(entry))
    return sent


def _from_entry(entry: object) -> Upload | ServiceError:
    try:
        rows = NamedSeries.model_validate(entry)
        return bodies.with_known_calendar(Upload(as_sent(rows.prices, rows.dates, rows.columns, rows.calendar)))
    except ValidationError as invalid:
        return invalid_request(invalid.errors(include_url=False))
    except ServiceError as refusal:
        return refusal
