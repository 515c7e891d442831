"""`rdpcast` commands as copies of a process that has made their imports, which are most of the cost of a start."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import chdir, suppress
from multiprocessing import forkserver, get_context
from pathlib import Path

from tests.support.manual import ROOT


class ForkedCommand:
    """Like a `subprocess.Popen`. Variables that act at import, such as PYTHONPATH, come too late for it."""

    def __init__(self, arguments: Sequence[str], environment: Mapping[str, str], folder: Path, log: Path) -> None:
        forkserver.set_forkserver_preload(["tests.support.preloaded"])
        with chdir(ROOT):
            forkserver.ensure_running()
        self._arguments = arguments
        self._process = get_context("forkserver").Process(target=_run, args=(arguments, environment, folder, log))
        self._process.start()
        assert self._process.pid
        self.pid = self._process.pid

    def poll(self) -> int | None:
        return self._process.exitcode

    def wait(self, timeout: float | None = None) -> int:
        self._process.join(timeout)
        if (status := self.poll()) is None:
            raise subprocess.TimeoutExpired(self._arguments, timeout or 0)
        return status

    def send_signal(self, number: int) -> None:
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)


def _run(arguments: Sequence[str], environment: Mapping[str, str], folder: Path, log: Path) -> None:
    with log.open("ab") as output:
        for descriptor in (1, 2):
            os.dup2(output.fileno(), descriptor)
    # multiprocessing has moved it to another descriptor.
    os.dup2(sys.stdin.fileno(), 0)
    sys.stdin = os.fdopen(0)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = list(arguments)
    from app.cli import main

    main()
