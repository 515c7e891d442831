"""Requests that change the same thing take turns, and wait for theirs without a thread or a connection.

So however many pile up behind one locked row, they occupy one of each, and requests for other things go on.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from fastapi import Request

from app.errors import UnavailableError
from app.http.security import SAFE_METHODS


@dataclass
class _Line:
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    failure: UnavailableError | None = None


_lines: WeakValueDictionary[str, _Line] = WeakValueDictionary()


@asynccontextmanager
async def turn_to_change(name: str | None) -> AsyncIterator[None]:
    """`name` is a series' name or an id. If the database fails one request, those waiting behind it fail alike."""
    line = _Line() if name is None else _lines.setdefault(name, _Line())
    async with line.lock:
        if line.failure:
            raise type(line.failure)(line.failure.code, line.failure.detail)
        try:
            yield
        except UnavailableError as error:
            # A copy, since the error's traceback holds the request. Later arrivals start a new line.
            line.failure = type(error)(error.code, error.detail)
            _lines.pop(name or "", None)
            raise


async def take_turn(request: Request) -> AsyncIterator[None]:
    """A dependency of all routes: what a request changes is what its path names."""
    if request.method in SAFE_METHODS or not request.path_params:
        yield
        return
    async with turn_to_change(next(iter(request.path_params.values()))):
        yield
