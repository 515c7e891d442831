"""Reads large and packed files in a process of their own.

There a long parse cannot hold the API's interpreter lock, memory has a ceiling and goes back to the system, and the
native parsers of workbooks and Parquet can abort without taking the service with it.
"""

import asyncio
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TypeVar

from fastapi.concurrency import run_in_threadpool

from app.errors import ServiceError, TooLargeError
from app.series.data import Upload
from app.series.reading import child
from app.series.reading.formats.detection import is_packed
from app.series.reading.limits import Limits
from app.series.reading.many import read_many
from app.series.reading.messages import receive
from app.series.reading.reader import read
from app.series.reading.refusals import unreadable
from rdpcast.schemas.series import FileOptions
from solver.state import State, pack

Result = TypeVar("Result")

# Any text of the first size, and a regular table of the second, is read about as fast as a process starts.
_SMALL_BYTES, _REGULAR_BYTES = 2**20, 16 * 2**20
_FEW_LINES = 50_000
_FEW_TABLES = 50
# The child runs here, so that it finds our `app` before any other.
_PACKAGE_ROOT = Path(__file__).parents[3]
# glibc is told to reuse the large blocks that it frees: mapping them afresh costs as much as filling them.
_CHILD_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1"} | dict.fromkeys(
    ("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_"), str(2**30)
)
# Further files wait their turn, so that memory stays bounded however many are sent at once.
_READERS = ThreadPoolExecutor(max_workers=2, thread_name_prefix="file-reader")

logger = logging.getLogger(__name__)


async def read_file(content: bytes, options: FileOptions, limits: Limits, near: str | None = None) -> Upload:
    """A file's one series, with its rows in file order. `near` is the last date of the series that they will join."""
    with suppress(TooLargeError):
        return await _in_thread(partial(read, content, options, near=near), content, limits)
    (upload,) = (await _in_child(content, options, limits, {"near": near, "many": False})).values()
    assert isinstance(upload, Upload)
    return upload


async def read_many_series(
    content: bytes, options: FileOptions, limits: Limits, near: str | None = None, name: str | None = None
) -> dict[str, Upload | ServiceError]:
    """Each series of a file, or its refusal, by its symbol or title as written. A fault of the whole file is raised.

    A series that the file does not name is called after its sheet, its file in an archive, or the file's `name`.
    """
    with suppress(TooLargeError):
        return await _in_thread(partial(read_many, content, options, near=near, name=name), content, limits)
    return await _in_child(content, options, limits, {"near": near, "many": True, "name": name})


async def _in_thread(read_within: Callable[[Limits], Result], content: bytes, limits: Limits) -> Result:
    """Raises `TooLargeError` for what takes longer than a process takes to start, such as a vast, sparse table."""
    if len(content) > _REGULAR_BYTES or is_packed(content):
        raise limits.exhausted()
    most_bytes = min(limits.max_bytes, max(4 * _SMALL_BYTES, 2 * len(content)))
    modest = Limits(most_bytes, limits.max_prices, _FEW_TABLES, _SMALL_BYTES, _FEW_LINES)
    if len(content) <= _SMALL_BYTES:
        return await run_in_threadpool(read_within, modest)
    return await asyncio.wrap_future(_READERS.submit(read_within, modest))


async def _in_child(
    content: bytes, options: FileOptions, limits: Limits, task: State
) -> dict[str, Upload | ServiceError]:
    packed = pack({"options": options.model_dump(), "limits": asdict(limits), **task})
    return await asyncio.wrap_future(_READERS.submit(_run_child, packed, content, limits))


def _run_child(task: bytes, content: bytes, limits: Limits) -> dict[str, Upload | ServiceError]:
    with tempfile.TemporaryFile() as sent, tempfile.TemporaryFile() as received:
        sent.writelines([task, content])
        sent.seek(0)
        done = subprocess.run(
            [sys.executable, "-m", child.__name__, str(len(task))],
            stdin=sent,
            stdout=received,
            stderr=subprocess.PIPE,
            cwd=_PACKAGE_ROOT,
            env=os.environ | _CHILD_ENVIRONMENT,
        )
        received.seek(0)
        if done.returncode == 0:
            return dict(receive(received))
    if done.returncode == 1:
        logger.error("The file reader failed: %s", done.stderr.decode(errors="replace")[-4000:])
        raise unreadable("The file cannot be read.")
    raise limits.exhausted()
