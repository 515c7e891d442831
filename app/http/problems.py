"""The one place where errors become RFC 9457 problem documents. These stay small and valid whatever was sent."""

import logging
from collections.abc import Callable, Coroutine, Mapping, Sequence
from http import HTTPStatus
from typing import Any

import numpy as np
import orjson
from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.exceptions import HTTPException

from app.errors import InvalidError, ServiceError, UnavailableError
from rdpcast.schemas.common import storable
from solver.problems import SolverError

MEDIA_TYPE = "application/problem+json"

_LONGEST_FIELD = 100
_LONGEST_LIST = 100
_FAULTS_SHOWN = 5
_CODES = {400: "malformed_request", 404: "not_found", 405: "method_not_allowed", 413: "body_too_large"}
_DETAILS = {
    404: "There is no such route. /docs lists them.",
    405: "This route does not take that method. /docs lists the routes.",
}

logger = logging.getLogger(__name__)


def problem_response(error: ServiceError) -> Response:
    return _response(problem_document(error), error.headers)


def problem_document(error: ServiceError | SolverError) -> dict[str, Any]:
    """In JSON values, for the `error` of one result among several."""
    refusal = InvalidError(error.code, str(error)) if isinstance(error, SolverError) else error
    return _document(refusal.status, refusal.code, refusal.detail, refusal.extra)


def disconnect_response() -> Response:
    """Nobody reads it, but the log and the figures need a status."""
    return _response(_document(400, _CODES[400], "The connection closed before the body was complete.", {}), {})


def _response(problem: Mapping[str, Any], headers: Mapping[str, str]) -> Response:
    return Response(orjson.dumps(problem), problem["status"], headers, MEDIA_TYPE)


def _document(status: int, code: str, detail: str, extra: Mapping[str, Any]) -> dict[str, Any]:
    problem = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "code": code,
        "detail": detail,
    }
    members = problem | {name: value for name, value in extra.items() if name not in problem}
    return {name: _bounded(value) for name, value in members.items()}


def _bounded(value: object) -> object:
    if isinstance(value, str):
        return storable(value)
    if isinstance(value, list | tuple):
        return [_bounded(item) for item in value[:_LONGEST_LIST]]
    if isinstance(value, dict):
        return {storable(str(key), _LONGEST_FIELD): _bounded(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _bounded(value.tolist())
    return value if value is None or isinstance(value, int | float) else str(value)


def invalid_request(faults: Sequence[Mapping[str, Any]]) -> InvalidError:
    """Pydantic's first few complaints, without the input that it would echo."""
    shown = [_describe(fault) for fault in faults[:_FAULTS_SHOWN]]
    detail = "; ".join(f"{fault['field']}: {fault['message']}" for fault in shown)
    if len(faults) > len(shown):
        detail += f"; and {len(faults) - len(shown)} more"
    return InvalidError("invalid_request", detail, errors=shown)


def _describe(fault: Mapping[str, Any]) -> dict[str, str]:
    place = fault["loc"][1:] if fault["loc"][:1] in {("body",), ("query",), ("path",), ("header",)} else fault["loc"]
    if fault["type"] == "json_invalid":
        return {"field": "body", "message": f"not valid JSON ({fault['ctx']['error']})"}
    field = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    is_unknown = fault["type"] == "extra_forbidden"
    message = "unknown field; /docs lists the known ones" if is_unknown else fault["msg"].removeprefix("Value error, ")
    return {"field": storable(field or "body", _LONGEST_FIELD), "message": message}


async def _on_service_error(_: Request, error: ServiceError) -> Response:
    if isinstance(error, UnavailableError) and error.__cause__:
        logger.warning("%s", error.reason)
    return problem_response(error)


async def _on_solver_error(_: Request, error: SolverError) -> Response:
    return _response(problem_document(error), {})


async def _on_validation_error(_: Request, error: RequestValidationError | ValidationError) -> Response:
    return problem_response(invalid_request(error.errors()))


async def _on_http_error(_: Request, error: HTTPException) -> Response:
    if isinstance(error.__cause__, ValueError | RecursionError):
        # FastAPI gives 400 for JSON that is not Unicode or is nested too deeply, but 422 for other broken JSON.
        return problem_response(InvalidError("invalid_request", "body: not valid JSON in UTF-8"))
    status = error.status_code
    problem = _document(status, _CODES.get(status, "http_error"), _DETAILS.get(status, error.detail), {})
    return _response(problem, error.headers or {})


HANDLERS: dict[int | type[Exception], Callable[[Request, Any], Coroutine[Any, Any, Response]]] = {
    ServiceError: _on_service_error,
    SolverError: _on_solver_error,
    RequestValidationError: _on_validation_error,
    ValidationError: _on_validation_error,
    HTTPException: _on_http_error,
}
