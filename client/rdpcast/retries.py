"""When a request may be sent again, and after how long."""

import random
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime

import httpx

Outcome = httpx.Response | httpx.RequestError

_PASSING_STATUSES = {429, 502, 503, 504}
_FIRST_PAUSE = 0.1
_LONGEST_PAUSE = 5.0


def may_pass(outcome: Outcome) -> bool:
    """Whether this is a failure that time can cure."""
    return isinstance(outcome, httpx.RequestError) or outcome.status_code in _PASSING_STATUSES


def never_connected(outcome: Outcome) -> bool:
    return isinstance(outcome, httpx.ConnectError | httpx.ConnectTimeout | httpx.PoolTimeout)


def may_have_acted(failure: Outcome) -> bool:
    """Even a 503 leaves doubt: the database may have gone away just as it committed."""
    return failure.status_code != 429 if isinstance(failure, httpx.Response) else not never_connected(failure)


def pause_after(failure: Outcome, failures: int) -> float:
    """At least what Retry-After asks for. The jitter keeps many clients from coming back at once."""
    backoff = min(_FIRST_PAUSE * 2.0 ** min(failures - 1, 10), _LONGEST_PAUSE) * random.uniform(0.5, 1)
    return backoff + (_asked_pause(failure) if isinstance(failure, httpx.Response) else 0)


def _asked_pause(reply: httpx.Response) -> float:
    asked = reply.headers.get("retry-after", "")
    if asked.isdecimal():
        return float(asked)
    with suppress(ValueError, OverflowError):
        return max(parsedate_to_datetime(asked).timestamp() - time.time(), 0)
    return 0
