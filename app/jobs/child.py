"""The worker's handle on its computing child. Compiled code cannot be interrupted, so to stop it is to kill it."""

import logging
import os
import signal
import time
from contextlib import suppress
from multiprocessing import Pipe

from app.processes import reap, spawn
from solver.state import State, pack, unpack

# The stage of a job that waits for a kernel.
COMPILING = "compiling kernels for their first use"
_MOST_COMPILE_TIME = 600

logger = logging.getLogger(__name__)


class ChildDiedError(Exception):
    pass


class Child:
    _warm: bool
    _compile_time: float
    _compiling_since: float | None

    def __init__(self) -> None:
        self._start()

    def is_warm(self, timeout: float) -> bool:
        """Whether the child can take a job, within `timeout` seconds. One that has died is replaced."""
        if self._warm and self._process.poll() is None:
            return True
        try:
            self._warm = self.receive(timeout) is not None
        except ChildDiedError:
            logger.warning("The computing child died while it had no job; starting another")
            time.sleep(timeout)
            self.replace()
        return self._warm

    def send(self, job_id: str, kind: str, payload: bytes) -> None:
        try:
            self._pipe.send_bytes(pack({"job_id": job_id, "kind": kind}))
            self._pipe.send_bytes(payload)
        except OSError as error:
            raise ChildDiedError from error

    def receive(self, timeout: float) -> State | None:
        """The child's next message, if it comes in time."""
        try:
            message = unpack(self._pipe.recv_bytes()) if self._pipe.poll(timeout) else None
        except (EOFError, OSError) as error:
            raise ChildDiedError from error
        if message:
            self._compile_time = self._time_compiling()
            self._compiling_since = time.monotonic() if message.get("stage") == COMPILING else None
        return message

    def clock(self) -> float:
        """In seconds. It stands still while the child compiles, which is no fault of the job that comes first."""
        return time.monotonic() - min(self._time_compiling(), _MOST_COMPILE_TIME)

    def _time_compiling(self) -> float:
        return self._compile_time + (0 if self._compiling_since is None else time.monotonic() - self._compiling_since)

    def replace(self) -> None:
        self.kill()
        self._start()

    def kill(self) -> None:
        # The whole group, since some learners start programs of their own.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        reap(self._process)
        self._pipe.close()

    def _start(self) -> None:
        self._pipe, far_end = Pipe()
        with far_end:
            self._process = spawn("child", [far_end.fileno()])
        self._warm, self._compile_time, self._compiling_since = False, 0, None
