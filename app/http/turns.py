"""Requests that change the same thing take turns, and wait for theirs without a connection.

So however many pile up behind one locked row, requests for other things go on. If the database fails one request,
those waiting behind it fail alike.
"""

import asyncio
import threading
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from weakref import WeakValueDictionary

from fastapi import Request

from app.errors import UnavailableError
from app.http.security import SAFE_METHODS


class _Line:
    """Tasks and threads queue apart: if threads waited for a task, they could leave it none to run in."""

    def __init__(self) -> None:
        self.tasks = asyncio.Lock()
        self.threads = threading.Lock()
        self.failure: UnavailableError | None = None

    @contextmanager
    def sharing_failure(self) -> Iterator[None]:
        if self.failure:
            raise _copy(self.failure)
        try:
            yield
        except UnavailableError as error:
            self.failure = _copy(error)
            raise


_lines: WeakValueDictionary[str, _Line] = WeakValueDictionary()
_joining = threading.Lock()


@asynccontextmanager
async def turn_to_change(name: str | None) -> AsyncIterator[None]:
    """`name` is a series' name or an id. The wait takes no thread either."""
    line = _Line() if name is None else _line_for(name)
    async with line.tasks:
        with line.sharing_failure():
            yield


@contextmanager
def turn_in_thread(name: str) -> Iterator[None]:
    """For a request that goes through many series."""
    line = _line_for(name)
    with line.threads, line.sharing_failure():
        yield


async def take_turn(request: Request) -> AsyncIterator[None]:
    """A dependency of all routes: what a request changes is what its path names."""
    if request.method in SAFE_METHODS or not request.path_params:
        yield
        return
    async with turn_to_change(next(iter(request.path_params.values()))):
        yield


def _line_for(name: str) -> _Line:
    """Whoever comes after a failure starts a new line, and so tries again."""
    with _joining:
        line = _lines.get(name)
        if line is None or line.failure:
            line = _lines[name] = _Line()
        return line


def _copy(error: UnavailableError) -> UnavailableError:
    """Without the traceback, which holds the request."""
    return type(error)(error.code, error.detail)
