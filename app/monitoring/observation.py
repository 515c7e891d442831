"""Gives every request an id, a line in the log and a place in the figures, and every crash a problem document."""

import logging
import re
import secrets
import time
from http import HTTPMethod

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import logs
from app.errors import ServiceError
from app.http.problems import problem_response
from app.monitoring.prometheus import record_request

_ACCEPTABLE_ID = re.compile(rb"[\w.=-]{1,64}")

logger = logging.getLogger("app.requests")


class Observation:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started = time.perf_counter()
        request_id = _request_id(scope)
        logs.request_id.set(request_id)
        status = 0

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (b"x-request-id", request_id.encode())]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except Exception:
            logger.exception("The request failed")
            if not status:
                detail = f"The service failed. Its log has the cause under request id {request_id}."
                await problem_response(ServiceError("internal_error", detail))(scope, receive, send_with_id)
        return _record(scope, status, time.perf_counter() - started)


def _request_id(scope: Scope) -> str:
    for name, value in scope["headers"]:
        if name == b"x-request-id" and _ACCEPTABLE_ID.fullmatch(value):
            return str(value.decode())
    return secrets.token_hex(8)


def _record(scope: Scope, status: int, seconds: float) -> None:
    # Labels come from closed sets: a caller must not be able to add time series.
    method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "OTHER"
    record_request(method, scope["app"].template(scope) or "unrouted", status, seconds)
    # Probes, scrapes and polls would drown the rest. The query is left out, in case someone put a secret there.
    is_routine = (method == "GET" and status < 400) or scope["path"] == "/ready"
    level = logging.DEBUG if is_routine else logging.INFO
    logger.log(level, "%s %.200s %d %.1f ms", method, scope["raw_path"].decode("latin-1"), status, 1000 * seconds)
