"""The client of a command, with its errors turned into exit statuses."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from difflib import get_close_matches

from app.commands.exits import CommandError, Status
from rdpcast import Client, ClientError, RefusedError, UnavailableError

# Where the service's remedy is an HTTP request, the same in the terms of the command line.
_REMEDIES = {
    "unauthorized": "Put the service's key in RDPCAST_API_KEY.",
    "series_not_found": "`rdpcast overview` lists them, and `rdpcast import FILE` or `rdpcast train FILE` adds one.",
    "model_not_found": "`rdpcast metrics` lists them.",
    "no_current_model": "Train one with `rdpcast train --series NAME`, or all new ones with `rdpcast train --new`.",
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
            raise CommandError(f"{_explain(error, client)} [{error.code}]", _status(error)) from error


def _explain(error: ClientError, client: Client) -> str:
    if error.code == "body_too_large" and "in parts" not in error.detail:
        return f"{error.detail} `rdpcast import` sends a text table of many series in parts."
    if error.code not in _REMEDIES:
        return error.detail
    cause, stop, _ = error.detail.partition(". ")
    similar = _similar_series(cause, client) if error.code == "series_not_found" else None
    remedy = f"Did you mean {similar}?" if similar else _REMEDIES[error.code]
    if named := re.search(r"series '(\S+)'", cause):
        remedy = remedy.replace("NAME", named[1])
    return f"{cause if stop else 'The request was refused'}. {remedy}"


def _similar_series(cause: str, client: Client) -> str | None:
    """The stored name that is nearest to the one in `cause`, if that names one and any is near."""
    asked = re.search(r"no series '?([^\s',]+)'?$", cause)
    with suppress(ClientError):
        names = {each.name.casefold(): each.name for each in client.list_series()}
        for match in get_close_matches(asked[1].casefold(), names, n=1, cutoff=0.65) if asked else ():
            return names[match]
    return None


def _status(error: ClientError) -> Status:
    if isinstance(error, RefusedError):
        return Status.REFUSED
    return Status.UNAVAILABLE if isinstance(error, UnavailableError) else Status.JOB_FAILED
