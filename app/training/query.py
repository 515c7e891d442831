"""Training options in the query string, where they go when the body is a file."""

import json
from typing import Any

from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.datastructures import QueryParams

from app.errors import InvalidError
from rdpcast.schemas.series import FileOptions
from rdpcast.schemas.training import TrainOptions

_JSON_VALUED = ("params", "evaluation")
_READ_ELSEWHERE = {"wait", *FileOptions.model_fields}

QUERY_DOCUMENTATION = [
    {
        "name": name,
        "in": "query",
        "description": f"As `{name}` in the body{', in JSON' if name in _JSON_VALUED else ''}; for use with a file",
        "schema": {"type": "string"},
    }
    for name in TrainOptions.model_fields
]


def read_options(query: QueryParams, body: dict[str, Any]) -> TrainOptions:
    """The options of the query and of a JSON body together. Neither may contradict the other."""
    given = {name: _value(name, text) for name, text in query.items() if text and name not in _READ_ELSEWHERE}
    try:
        options = TrainOptions.model_validate(body | given)
    except ValidationError as invalid:
        faults = invalid.errors(include_url=False)
        raise RequestValidationError([{**fault, "loc": ("query", *fault["loc"])} for fault in faults]) from None
    for name in given.keys() & body.keys():
        if getattr(options, name) not in (body[name], str(body[name])):
            raise InvalidError("conflicting_options", f"The query and the body differ on `{name}`. Give it once.")
    return options


def _value(name: str, text: str) -> Any:
    if name not in _JSON_VALUED:
        return text
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InvalidError("invalid_request", f'In the query, `{name}` is a JSON object: {name}={{"…": 1}}.') from None
