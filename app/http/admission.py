"""The checks that every request passes before it is routed."""

from collections.abc import Callable
from contextlib import AsyncExitStack

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from app.errors import InvalidError, ServiceError
from app.http.budget import BodyBudget
from app.http.problems import disconnect_response, problem_response
from app.http.security import authorize, is_public
from app.settings import Settings

_CURL_DEFAULT_TYPE = "application/x-www-form-urlencoded"


class Admission:
    def __init__(self, app: ASGIApp, settings: Settings, require_started: Callable[[], None]) -> None:
        self._app = app
        self._settings = settings
        self._require_started = require_started
        self._budget = BodyBudget(settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
        async with AsyncExitStack() as held:
            try:
                self._admit(scope, headers)
                if _has_body(scope, headers):
                    receive = await held.enter_async_context(self._budget.received(scope, receive))
            except ServiceError as error:
                return await problem_response(error)(scope, receive, send)
            except ClientDisconnect:
                return await disconnect_response()(scope, receive, send)
            if headers.get("content-type", _CURL_DEFAULT_TYPE) == _CURL_DEFAULT_TYPE:
                _assume_json(scope)
            return await self._app(scope, receive, send)

    def _admit(self, scope: Scope, headers: dict[str, str]) -> None:
        if not is_public(scope["path"]):
            authorize(self._settings, scope["method"], headers)
            self._require_started()
        if "\0" in scope["path"] or b"%00" in scope["query_string"]:
            raise InvalidError("invalid_request", "The URL holds a NUL character (%00): remove it.")
        self._budget.check_size(int(headers.get("content-length", 0)))


def _has_body(scope: Scope, headers: dict[str, str]) -> bool:
    """No public route reads a body, so a caller without the key can take nothing from the budget."""
    return not is_public(scope["path"]) and ("content-length" in headers or "transfer-encoding" in headers)


def _assume_json(scope: Scope) -> None:
    """Let `curl -d '{...}'` work. No route takes such a form, and files are recognised by their content."""
    others = [header for header in scope["headers"] if header[0] != b"content-type"]
    scope["headers"] = [*others, (b"content-type", b"application/json")]
