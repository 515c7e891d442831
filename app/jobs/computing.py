"""The inside of a worker's child: it computes one job at a time. It never sees the database."""

import re
import time
from contextlib import suppress
from multiprocessing.connection import Connection

from app import logs
from app.jobs.failures import explain
from app.jobs.kinds import find_kind
from solver.progress import Progress
from solver.state import pack, unpack

_REPORT_INTERVAL = 0.1


def serve_worker(pipe: Connection) -> None:
    with suppress(EOFError, ConnectionError):
        pipe.send_bytes(pack({"warm": True}))
        while True:
            order = unpack(pipe.recv_bytes())
            logs.job_id.set(order["job_id"])
            pipe.send_bytes(_compute(order["kind"], pipe.recv_bytes(), _reporter(pipe)))


def _compute(kind: str, payload: bytes, progress: Progress) -> bytes:
    try:
        return pack({"result": find_kind(kind).compute(unpack(payload), progress)})
    except Exception as error:
        return pack({"error": explain(error).model_dump()})


def _reporter(pipe: Connection) -> Progress:
    """Each report wakes the worker, so stages that differ only in their numbers count as one."""
    last_kind, last_time = "", 0.0

    def report(share: float, stage: str) -> None:
        nonlocal last_kind, last_time
        kind = re.sub(r"\d+", "", stage)
        if kind != last_kind or time.monotonic() - last_time > _REPORT_INTERVAL:
            last_kind, last_time = kind, time.monotonic()
            pipe.send_bytes(pack({"progress": min(1.0, max(0.0, share)), "stage": stage}))

    return report
