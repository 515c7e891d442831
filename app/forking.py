"""Starting a process as a copy of this one, which spares it the second or two that its imports would take."""

import os
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


class Forked:
    """Like a `subprocess.Popen` in its own process group, with a pipe as its input and only `descriptors` beside it.

    Linux only. No other thread of the caller may hold a lock, since the copy would never see it released.
    """

    def __init__(self, main: Callable[[], NoReturn], descriptors: Sequence[int]) -> None:
        self._status: int | None = None
        far_end, self._input = os.pipe()
        sys.stdout.flush()
        # Held back until the copy has dropped our handlers, which would swallow them.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            self.pid = os.fork()
            if self.pid == 0:
                _run_copy(main, far_end, descriptors, mask)
            with suppress(ProcessLookupError):
                os.setpgid(self.pid, self.pid)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            os.close(far_end)

    def poll(self) -> int | None:
        return self._wait(os.WNOHANG)

    def terminate(self) -> None:
        self._signal(signal.SIGTERM)

    def kill(self) -> None:
        self._signal(signal.SIGKILL)

    def communicate(self) -> None:
        """Close its input, and wait for its end."""
        if self._input >= 0:
            os.close(self._input)
            self._input = -1
        self._wait(0)

    def _signal(self, number: int) -> None:
        if self.poll() is None:
            os.kill(self.pid, number)

    def _wait(self, options: int) -> int | None:
        if self._status is None:
            pid, status = os.waitpid(self.pid, options)
            self._status = os.waitstatus_to_exitcode(status) if pid else None
        return self._status


def _run_copy(main: Callable[[], NoReturn], new_input: int, kept: Sequence[int], mask: set[int]) -> NoReturn:
    """Whatever happens, it must not return into the code of the process that it was copied from."""
    try:
        os.setpgid(0, 0)
        os.dup2(new_input, 0)
        for descriptor in {int(link.name) for link in Path("/proc/self/fd").iterdir()} - {0, 1, 2, *kept}:
            with suppress(OSError):
                os.close(descriptor)
        for number in STOP_SIGNALS:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        main()
    finally:
        os._exit(1)
