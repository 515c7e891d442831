"""Reads large and packed files in a process of their own.

There a long parse cannot hold the API's interpreter lock, memory has a ceiling and goes back to the system, and the
native workbook parser can abort without taking the service with it.
"""

import asyncio
import logging
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from fastapi.concurrency import run_in_threadpool

from app.errors import InvalidError, TooLargeError
from app.series.data import SeriesData, Upload
from app.series.reading import child
from app.series.reading.formats.detection import is_packed
from app.series.reading.limits import Limits
from app.series.reading.reader import read
from app.series.reading.refusals import unreadable
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.series import FileOptions
from solver.state import State, pack, unpack

# A file of this size is read in less time than a process takes to start.
_SMALL_BYTES = 2**20
_PACKAGE_ROOT = Path(__file__).parents[3]
# Further files wait their turn, so that memory stays bounded however many are sent at once.
_CHILDREN = ThreadPoolExecutor(max_workers=2, thread_name_prefix="file-reader")

logger = logging.getLogger(__name__)


async def read_file(content: bytes, options: FileOptions, limits: Limits, near: str | None = None) -> Upload:
    if len(content) <= _SMALL_BYTES and not is_packed(content):
        # Few bytes can still describe a vast, sparse table, which is left to a child too.
        with suppress(TooLargeError):
            modest = replace(limits, max_bytes=min(limits.max_bytes, 4 * _SMALL_BYTES))
            return await run_in_threadpool(read, content, options, modest, near)
    return await asyncio.wrap_future(_CHILDREN.submit(_read_in_child, content, options, limits, near))


def _read_in_child(content: bytes, options: FileOptions, limits: Limits, near: str | None) -> Upload:
    reply = _run_child(pack({"options": options.model_dump(), "limits": asdict(limits), "near": near}), content, limits)
    if "code" in reply:
        refusal = TooLargeError if reply["status"] == TooLargeError.status else InvalidError
        raise refusal(reply["code"], reply["detail"], **reply["extra"])
    return Upload(SeriesData.from_state(reply["data"]), [Notice(**each) for each in reply["warnings"]], reply["column"])


def _run_child(task: bytes, content: bytes, limits: Limits) -> State:
    with tempfile.TemporaryFile() as sent, tempfile.TemporaryFile() as received:
        sent.writelines([task, content])
        sent.seek(0)
        done = subprocess.run(
            [sys.executable, "-m", child.__name__, str(len(task))],
            stdin=sent,
            stdout=received,
            stderr=subprocess.PIPE,
            cwd=_PACKAGE_ROOT,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        received.seek(0)
        if done.returncode == 0:
            return unpack(received.read())
    if done.returncode == 1:
        logger.error("The file reader failed: %s", done.stderr.decode(errors="replace")[-4000:])
        raise unreadable("The file cannot be read.")
    raise limits.exhausted()
