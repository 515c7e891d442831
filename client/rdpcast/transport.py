"""Sends requests, repeats them where that is safe, and turns replies into schemas or errors."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any, TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from rdpcast import retries
from rdpcast.encoding import query_text
from rdpcast.errors import ClientError, RefusedError, UnavailableError
from rdpcast.schemas.common import Problem

Reply = TypeVar("Reply", bound=BaseModel)

_OWN_MACHINE = {"127.0.0.1", "::1", "localhost"}
_CONNECT_TIMEOUT = 5
# A service that has never answered is more likely not started than restarting, so say so soon.
_FIRST_CONTACT_PATIENCE = 1


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    query: Mapping[str, Any] = field(default_factory=dict)
    body: bytes | None = None
    idempotency_key: str | None = None
    repeatable: bool = True  # whether carrying it out twice is the same as once
    patient: bool = True  # False reports the first failure
    file_name: str | None = None  # sends the body as a form's file


class Transport:
    def __init__(self, url: str, api_key: str | None, timeout: float, retry_for: float) -> None:
        address = _parse_url(url)
        self.url = str(address.copy_with(userinfo=b"")).rstrip("/")
        self._timeout = timeout
        self._retry_for = retry_for
        self._has_answered = False
        # A proxy named in the environment cannot reach this machine's loopback.
        trust_env = address.host not in _OWN_MACHINE
        self._http = httpx.Client(base_url=address, headers=_authorization(api_key), trust_env=trust_env)

    def close(self) -> None:
        self._http.close()

    def fetch(self, schema: type[Reply], request: Request) -> Reply:
        reply = self.send(request)
        try:
            return schema.model_validate_json(reply.content)
        except ValidationError as mismatch:
            raise self._unexpected(reply) from mismatch

    def send(self, request: Request) -> httpx.Response:
        first_failure, in_doubt = None, False
        for failures in count(1):
            outcome = self._attempt(request)
            if not retries.may_pass(outcome):
                break
            in_doubt = in_doubt or retries.may_have_acted(outcome)
            if in_doubt and not request.repeatable:
                raise self._outcome_unknown(outcome)
            first_failure = first_failure or time.monotonic()
            pause = retries.pause_after(outcome, failures)
            if time.monotonic() + pause > first_failure + self._patience(request, outcome):
                break
            time.sleep(pause)
        if isinstance(outcome, httpx.RequestError):
            raise self._unreachable(outcome) from outcome
        deleted_by_earlier_try = in_doubt and request.method == "DELETE" and outcome.status_code == 404
        if outcome.is_success or deleted_by_earlier_try:
            return outcome
        raise self._error(outcome)

    def _attempt(self, request: Request) -> retries.Outcome:
        # The service tells a file by its content, whatever the type.
        headers = {"Accept": "application/json"} | ({} if request.file_name else {"Content-Type": "application/json"})
        body: dict[str, Any] = (
            {"files": {"file": (request.file_name, request.body)}} if request.file_name else {"content": request.body}
        )
        if request.idempotency_key:
            headers["Idempotency-Key"] = request.idempotency_key
        query = {name: query_text(value) for name, value in request.query.items() if value is not None}
        seconds = self._timeout + request.query.get("wait", 0)
        timeout = httpx.Timeout(seconds, connect=min(seconds, _CONNECT_TIMEOUT))
        try:
            reply = self._http.request(
                request.method, request.path, params=query, headers=headers, timeout=timeout, **body
            )
        except httpx.RequestError as failure:
            return failure
        self._has_answered = True
        return reply

    def _patience(self, request: Request, failure: retries.Outcome) -> float:
        if not request.patient:
            return 0
        if retries.never_connected(failure) and not self._has_answered:
            return min(self._retry_for, _FIRST_CONTACT_PATIENCE)
        return self._retry_for

    def _error(self, reply: httpx.Response) -> ClientError:
        with suppress(ValidationError):
            return error_of(Problem.model_validate_json(reply.content))
        if reply.status_code == 413:
            detail = f"A proxy in front of {self.url} finds the body too large. Send less, or raise its limit."
            return RefusedError(Problem(title="Content Too Large", status=413, code="body_too_large", detail=detail))
        return self._unexpected(reply)

    def _unexpected(self, reply: httpx.Response) -> ClientError:
        return UnavailableError(
            "unexpected_reply",
            f"{self.url} answered {reply.status_code} {reply.reason_phrase}, but not as this version of rdpcast does. "
            "Check the address, and any proxy in front of the service.",
        )

    def _unreachable(self, failure: httpx.RequestError) -> ClientError:
        return UnavailableError(
            "no_service",
            f"No service answers at {self.url} ({_reason(failure)}). "
            "Start one with `rdpcast serve`, or give the right address, for example in RDPCAST_URL.",
        )

    def _outcome_unknown(self, failure: retries.Outcome) -> ClientError:
        return UnavailableError(
            "outcome_unknown",
            f"The request to {self.url} ended without a clear answer ({_reason(failure)}), and to repeat it might add "
            "or delete rows twice. Look at the series before you send it again; rows with dates are always safe "
            "to repeat.",
        )


def error_of(problem: Problem) -> ClientError:
    if problem.status == 429 or problem.status >= 500:
        return UnavailableError(problem.code, problem.detail)
    return RefusedError(problem)


def _reason(failure: retries.Outcome) -> str:
    if isinstance(failure, httpx.Response):
        return f"{failure.status_code} {failure.reason_phrase}"
    return str(failure).rstrip(".") or type(failure).__name__


def _parse_url(url: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, UnicodeError):
        address = httpx.URL(url if "://" in url else f"http://{url}")
        if address.scheme in {"http", "https"} and address.host and 0 <= (address.port or 0) < 2**16:
            return address
    raise ValueError("The service's address must look like http://HOST:PORT.")


def _authorization(api_key: str | None) -> dict[bytes, bytes]:
    key = (api_key or "").strip()
    if not key.isprintable():
        raise ValueError("The API key holds a line break or another control character.")
    return {b"Authorization": f"Bearer {key}".encode()} if key else {}
