"""The client of a command, with its errors turned into exit statuses."""

from collections.abc import Iterator
from contextlib import contextmanager

from app.commands.exits import CommandError, Status
from rdpcast import Client, ClientError, RefusedError, UnavailableError

# Where the service's remedy is an HTTP request, the same in the terms of the command line.
_REMEDIES = {
    "unauthorized": "Put the service's key in RDPCAST_API_KEY.",
    "series_not_found": "`rdpcast metrics` lists those that have a model, and `rdpcast train FILE` adds one.",
    "model_not_found": "`rdpcast metrics` lists them.",
    "no_current_model": "Train one with `rdpcast train --series NAME`.",
}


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
    if error.code not in _REMEDIES:
        return error.detail
    cause, stop, _ = error.detail.partition(". ")
    return f"{cause if stop else 'The request was refused'}. {_REMEDIES[error.code]}"


def _status(error: ClientError) -> Status:
    if isinstance(error, RefusedError):
        return Status.REFUSED
    return Status.UNAVAILABLE if isinstance(error, UnavailableError) else Status.JOB_FAILED
