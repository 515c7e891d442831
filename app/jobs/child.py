"""The worker's handle on its computing child. Compiled code cannot be interrupted, so to stop it is to kill it."""

import logging
import os
import signal
import time
from contextlib import suppress
from multiprocessing import Pipe

from app.processes import reap, spawn
from solver.state import State, pack, unpack

logger = logging.getLogger(__name__)


class ChildDiedError(Exception):
    pass


class Child:
    _warm: bool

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
            return unpack(self._pipe.recv_bytes()) if self._pipe.poll(timeout) else None
        except (EOFError, OSError) as error:
            raise ChildDiedError from error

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
        self._warm = False
