"""Reads a request that brings prices: JSON of our own, or a file with its options in the query."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Annotated, Any, TypeVar

import numpy as np
from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError

from app.errors import InvalidError
from app.http.large_json import TooManyValuesError, parse_json
from app.series import calendars, quality
from app.series.data import Upload
from app.series.json_prices import as_sent, is_request
from app.series.reading.formats.json_text import pasted_object
from app.series.reading.isolation import read_file
from app.series.reading.limits import Limits
from app.series.receiving import receive
from app.series.tidying import check_count, tidy
from app.settings import Settings
from rdpcast.schemas.series import FileOptions

Model = TypeVar("Model", bound=BaseModel)

_JSON_OBJECT = re.compile(rb"(?:\xef\xbb\xbf)?\s*\{|\xff\xfe\{\x00")
# With more fields than this, some of the first are unknown already, and the rest need no error each.
_MOST_FIELDS = 100


async def _file_options(request: Request) -> FileOptions:
    given = {name: text for name, text in request.query_params.items() if name in FileOptions.model_fields and text}
    return _validate(FileOptions, given, "query")


FileOptionsDep = Annotated[FileOptions, Depends(_file_options)]


def documentation(model: type[BaseModel]) -> dict[str, Any]:
    """The `openapi_extra` of a route that reads `model` or a file, since FastAPI sees neither."""
    file = {"type": "string", "format": "binary"}
    form = {"type": "object", "properties": {"file": file}, "required": ["file"]}
    schema = model.model_json_schema()
    content = {
        "application/json": _inline(schema, schema.pop("$defs", {})),
        "application/octet-stream": file,
        "multipart/form-data": form,
    }
    options = FileOptions.model_json_schema()["properties"]
    return {
        "requestBody": {"required": True, "content": {kind: {"schema": each} for kind, each in content.items()}},
        "parameters": [
            {"name": name, "in": "query", "description": each.get("description", ""), "schema": each["anyOf"][0]}
            for name, each in options.items()
        ],
    }


async def read_body(request: Request, model: type[Model], options: FileOptions, settings: Settings) -> Model | Upload:
    """The validated JSON request, or a file's series ready to be stored. Nothing is written."""
    body = await read_rows(request, model, options, settings)
    return await run_in_threadpool(ready_to_store, body, settings) if isinstance(body, Upload) else body


async def read_rows(
    request: Request, model: type[Model], options: FileOptions, settings: Settings, near: str | None = None
) -> Model | Upload:
    """As `read_body`, but with a file's rows as they were sent. `near` is the last date of the series to join."""
    content = await receive(request)
    found = await as_request(content, model, options, settings, partial(is_request, fields=model.model_fields))
    if found is not None:
        return found
    upload = await read_file(content, options, Limits(settings.max_body_bytes, settings.max_prices), near)
    return replace(upload, data=replace(upload.data, calendar=options.calendar))


async def as_request(
    content: bytes, model: type[Model], options: FileOptions, settings: Settings, is_ours: Callable[[object], bool]
) -> Model | None:
    """The validated request, or None if the body is a file."""
    content = pasted_object(content)
    if not _JSON_OBJECT.match(content):
        return None
    return await run_in_threadpool(_parse_request, content, model, options, settings, is_ours)


def from_json(
    prices: Sequence[float],
    dates: Sequence[str] | None,
    columns: Mapping[str, Sequence[float | None]] | None,
    calendar: str | None,
    settings: Settings,
) -> Upload:
    """A request's series, ready to be stored. Call it off the event loop."""
    check_count(len(prices), settings.max_prices)
    upload = ready_to_store(Upload(as_sent(prices, dates, columns, calendar)), settings)
    notices = [*quality.non_positive(upload.data, np.arange(len(upload.data))), *quality.unused_calendar(upload.data)]
    return replace(upload, warnings=[*upload.warnings, *notices])


def ready_to_store(upload: Upload, settings: Settings) -> Upload:
    if not len(upload.data):
        raise InvalidError("no_prices", "There are no prices. Send at least one.")
    upload = tidy(with_known_calendar(upload))
    check_count(len(upload.data), settings.max_prices)
    return upload


def with_known_calendar(upload: Upload) -> Upload:
    if upload.data.calendar is None:
        return upload
    return replace(upload, data=replace(upload.data, calendar=calendars.check_name(upload.data.calendar)))


def _parse_request(
    content: bytes, model: type[Model], options: FileOptions, settings: Settings, is_ours: Callable[[object], bool]
) -> Model | None:
    try:
        document = parse_json(content, settings)
    except TooManyValuesError as excess:
        # A vendor's file may hold more than a request does, and is parsed elsewhere.
        if is_request(excess.document, fields=()):
            raise
        return None
    except ValueError:
        return None
    if not is_ours(document):
        return None
    if given := options.model_dump(exclude_none=True):
        raise InvalidError(
            "option_needs_file",
            f"The query's {', '.join(f'`{name}`' for name in given)} can only go with a file, and this body is a JSON "
            "request. Leave it out; a `calendar` goes in the body.",
        )
    if isinstance(document.get("prices"), list):
        check_count(len(document["prices"]), settings.max_prices)
    return _validate(model, dict(islice(document.items(), _MOST_FIELDS)), "body")


def _validate(model: type[Model], document: object, place: str) -> Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        faults = error.errors(include_url=False)
        raise RequestValidationError([{**fault, "loc": (place, *fault["loc"])} for fault in faults]) from error


def _inline(schema: Any, definitions: dict[str, Any]) -> Any:
    """A schema's own `$defs` cannot be referred to from inside an OpenAPI document."""
    if isinstance(schema, list):
        return [_inline(each, definitions) for each in schema]
    if not isinstance(schema, dict):
        return schema
    target = definitions[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else {}
    return {key: _inline(value, definitions) for key, value in (target | schema).items() if key != "$ref"}
