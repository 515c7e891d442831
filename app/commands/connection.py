"""The client of a command, with its errors turned into exit statuses."""

from collections.abc import Iterator
from contextlib import contextmanager

from app.client import Client, ClientError, RefusedError, UnavailableError
from app.commands.exits import CommandError, Status

# Where the service's remedy is an HTTP request, the same in the terms of the command line.
_REMEDIES = {
    "unauthorized": "The service needs its key. Put the right one in RDPCAST_API_KEY.",
}
_ROUTES_AS_COMMANDS = {"POST /train": "`rdpcast train`", "GET /models": "`rdpcast metrics`"}


@contextmanager
def connect(url: str | None, api_key: str | None = None) -> Iterator[Client]:
    try:
        client = Client(url, api_key)
    except ValueError as error:
        raise CommandError(str(error)) from error
    with client:
        try:
            yield client
        except ClientError as error:
            raise CommandError(f"{_explain(error)} [{error.code}]", _status(error)) from error


def _explain(error: ClientError) -> str:
    detail = _REMEDIES.get(error.code, error.detail)
    for route, command in _ROUTES_AS_COMMANDS.items():
        detail = detail.replace(f"`{route}`", command).replace(route, command)
    return detail


def _status(error: ClientError) -> Status:
    if isinstance(error, RefusedError):
        return Status.REFUSED
    return Status.UNAVAILABLE if isinstance(error, UnavailableError) else Status.JOB_FAILED
