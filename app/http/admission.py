"""The checks that every request passes before its body is read."""

from collections.abc import Callable

from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.errors import InvalidError, ServiceError, TooLargeError
from app.http.problems import problem_response
from app.http.security import authorize, is_public
from app.settings import Settings

_CURL_DEFAULT_TYPE = "application/x-www-form-urlencoded"


class Admission:
    def __init__(self, app: ASGIApp, settings: Settings, require_started: Callable[[], None]) -> None:
        self._app = app
        self._settings = settings
        self._require_started = require_started
        self._too_large = (
            f"The body is over the limit of {settings.max_body_bytes:,} bytes. "
            "Send less, or raise RDPCAST_MAX_BODY_BYTES."
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
        try:
            self._admit(scope, headers)
        except ServiceError as error:
            return await problem_response(error)(scope, receive, send)
        if headers.get("content-type", _CURL_DEFAULT_TYPE) == _CURL_DEFAULT_TYPE:
            _assume_json(scope)
        return await self._app(scope, self._limited(receive), send)

    def _admit(self, scope: Scope, headers: dict[str, str]) -> None:
        if not is_public(scope["path"]):
            authorize(self._settings, scope["method"], headers)
            self._require_started()
        if "\0" in scope["path"] or b"%00" in scope["query_string"]:
            raise InvalidError("invalid_request", "The URL holds a NUL character (%00): remove it.")
        if int(headers.get("content-length", 0)) > self._settings.max_body_bytes:
            raise TooLargeError("body_too_large", self._too_large)

    def _limited(self, receive: Receive) -> Receive:
        """A chunked body declares no length, so count it."""
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._settings.max_body_bytes:
                # FastAPI turns any other exception into 400 while it reads a body.
                raise HTTPException(413, self._too_large)
            return message

        return counting


def _assume_json(scope: Scope) -> None:
    """Let `curl -d '{...}'` work. No route takes such a form, and files are recognised by their content."""
    others = [header for header in scope["headers"] if header[0] != b"content-type"]
    scope["headers"] = [*others, (b"content-type", b"application/json")]
