"""Receiving bodies within a budget for bytes in flight.

A large body arrives in a temporary file, and takes its share of memory only when it is whole. So a slow sender keeps
nobody waiting, and a chunked body needs no guess at its length.
"""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress
from tempfile import SpooledTemporaryFile
from typing import IO

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.types import Message, Receive, Scope

from app.errors import BusyError, TooLargeError, TooSlowError
from app.settings import Settings

# A body up to this size is handled within milliseconds. It stays in memory, outside the budget and on the event loop.
SMALL_BODY_BYTES = 2**17

_BUDGETS_ON_DISK = 8
_RELEASE = "rdpcast.release_body"

logger = logging.getLogger(__name__)


class BodyBudget:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._disk_limit = _BUDGETS_ON_DISK * max(settings.max_bytes_in_flight, settings.max_body_bytes)
        self._on_disk = 0
        self._in_memory = 0
        self._freed = asyncio.Event()

    def check_size(self, size: int) -> None:
        if size > (limit := self._settings.max_body_bytes):
            raise TooLargeError(
                "body_too_large",
                f"The body is over the limit of {limit:,} bytes. Send less, or raise RDPCAST_MAX_BODY_BYTES.",
            )

    @asynccontextmanager
    async def received(self, scope: Scope, receive: Receive) -> AsyncIterator[Receive]:
        """Take in the whole body and wait for room. Gives the `receive` that hands it on."""
        with ExitStack() as share:
            scope[_RELEASE] = share.close
            with SpooledTemporaryFile(SMALL_BODY_BYTES) as file, self._counting_disk() as count:
                await self._spool(Request(scope, receive), file, count)
                size = file.tell()
                file.seek(0)
                if size > SMALL_BODY_BYTES:
                    await self._await_room(size)
                    share.enter_context(self._holding(size))
                    receive = _replaying(await run_in_threadpool(file.read), receive)
                else:
                    receive = _replaying(file.read(), receive)
            yield receive

    async def _spool(self, request: Request, file: IO[bytes], count: Callable[[int], None]) -> None:
        """The clock restarts with each `SMALL_BODY_BYTES`, so that a trickle does not count as progress."""
        seconds, size = self._settings.body_timeout, 0
        try:
            async with asyncio.timeout(seconds) as clock:
                async for block in request.stream():
                    if (size + len(block)) // SMALL_BODY_BYTES > size // SMALL_BODY_BYTES:
                        clock.reschedule(asyncio.get_running_loop().time() + seconds)
                    size += len(block)
                    self.check_size(size)
                    count(size)
                    file.write(block)
                file.flush()
        except TimeoutError:
            raise TooSlowError(
                "body_too_slow",
                f"The body stalled for {seconds:g} seconds. Send it again, or raise RDPCAST_BODY_TIMEOUT.",
            ) from None
        except OSError as error:
            logger.warning("A body could not be written to the temporary folder: %s", error)
            raise BusyError("too_many_bytes", "There is no disk space for the body. Try again later.") from None

    @contextmanager
    def _counting_disk(self) -> Iterator[Callable[[int], None]]:
        counted = 0

        def count(size: int) -> None:
            nonlocal counted
            if size > SMALL_BODY_BYTES:
                if self._on_disk + size - counted > self._disk_limit:
                    raise _no_room()
                self._on_disk += size - counted
                counted = size

        try:
            yield count
        finally:
            self._on_disk -= counted

    async def _await_room(self, size: int) -> None:
        """Whatever fits goes ahead. A body that is larger than the whole budget goes alone."""
        with suppress(TimeoutError):
            async with asyncio.timeout(self._settings.body_timeout):
                while self._in_memory and self._in_memory + size > self._settings.max_bytes_in_flight:
                    self._freed.clear()
                    await self._freed.wait()
                return
        raise _no_room()

    @contextmanager
    def _holding(self, size: int) -> Iterator[None]:
        self._in_memory += size
        try:
            yield
        finally:
            self._in_memory -= size
            self._freed.set()


def release_body(scope: Scope) -> None:
    """Give back a request's share of the budget before it ends, since its body is no longer held."""
    if release := scope.get(_RELEASE):
        release()


def _replaying(body: bytes, receive: Receive) -> Receive:
    unread = [body]

    async def replay() -> Message:
        return {"type": "http.request", "body": unread.pop()} if unread else await receive()

    return replay


def _no_room() -> BusyError:
    return BusyError(
        "too_many_bytes",
        "Too many large bodies are in flight, so this one was not used. "
        "Try again shortly, or raise RDPCAST_MAX_BYTES_IN_FLIGHT.",
    )
