"""The inside of a worker's child: it computes one job at a time. It never sees the database."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

from app import logs
from app.jobs.child import COMPILING
from app.jobs.failures import explain
from app.jobs.kinds import find_kind
from solver.compiling.first_use import observing_compilation
from solver.state import pack, unpack

_REPORT_INTERVAL = 0.1


def serve_worker(pipe: Connection) -> None:
    with suppress(EOFError, ConnectionError):
        pipe.send_bytes(pack({"warm": True}))
        while True:
            order = unpack(pipe.recv_bytes())
            logs.job_id.set(order["job_id"])
            pipe.send_bytes(_compute(order["kind"], pipe.recv_bytes(), _Reporter(pipe)))


def _compute(kind: str, payload: bytes, reporter: "_Reporter") -> bytes:
    try:
        with observing_compilation(reporter.compiling):
            return pack({"result": find_kind(kind).compute(unpack(payload), reporter.report)})
    except Exception as error:
        return pack({"error": explain(error).model_dump()})


class _Reporter:
    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe
        self._share, self._stage = 0.0, "starting"
        self._last_kind, self._last_time = "", 0.0

    def report(self, share: float, stage: str) -> None:
        """Each report wakes the worker, so stages that differ only in their numbers count as one."""
        self._share, self._stage = min(1.0, max(0.0, share)), stage
        kind = re.sub(r"\d+", "", stage)
        if kind != self._last_kind or time.monotonic() - self._last_time > _REPORT_INTERVAL:
            self._last_kind, self._last_time = kind, time.monotonic()
            self._send(stage)

    @contextmanager
    def compiling(self) -> Iterator[None]:
        self._send(COMPILING)
        try:
            yield
        finally:
            self._send(self._stage)

    def _send(self, stage: str) -> None:
        self._pipe.send_bytes(pack({"progress": self._share, "stage": stage}))
