"""Starting the service's own processes so that none outlives its parent, and ending them."""

import gc
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

from app.errors import StartupError

_LAUNCHER = Path(__file__).parents[1] / "rdpcast_launcher.py"
# Jobs run side by side, one to a core: threads within a job would only fight over the cores.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

logger = logging.getLogger(__name__)


def spawn(
    role: str, descriptors: Sequence[int] = (), environment: dict[str, str] | None = None
) -> subprocess.Popen[bytes]:
    """Run a role of app.runtime.roles, in its own process group: a terminal's Ctrl-C reaches the parent only."""
    return subprocess.Popen(
        [sys.executable, "-P", _LAUNCHER, role, *map(str, descriptors)],
        stdin=subprocess.PIPE,
        pass_fds=descriptors,
        env=os.environ | _ONE_THREAD | (environment or {}),
        process_group=0,
    )


def reap(process: subprocess.Popen[bytes]) -> None:
    """Kill a spawned process if it still runs, and release what it held."""
    process.kill()
    process.communicate()


def when_orphaned(action: Callable[[], object]) -> None:
    """A spawned process reads the end of its standard input when its parent is gone, however that came about."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        action()

    threading.Thread(target=watch, name="lifeline", daemon=True).start()


class StopSignal:
    """Notes SIGTERM, SIGINT or SIGHUP for the main thread to act on. A second signal ends the time to drain."""

    def __init__(self, drain_time: float) -> None:
        self._drain_time = drain_time
        self._deadline: float | None = None
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            # Respect nohup.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, lambda *_: self.request(at_once=self.requested))

    def request(self, *, at_once: bool = False) -> None:
        self._deadline = time.monotonic() + (0 if at_once else self._drain_time)

    @property
    def requested(self) -> bool:
        return self._deadline is not None

    @property
    def overdue(self) -> bool:
        return self._deadline is not None and time.monotonic() >= self._deadline


def freeze_startup_objects() -> None:
    """What a start-up made lives as long as the process, so the collector need never walk it."""
    gc.freeze()
    gc.enable()


@contextmanager
def exiting_on_failure() -> Iterator[None]:
    """Log any error and end the process, from whichever thread: half a service is worse than a restart."""
    try:
        yield
    except StartupError as error:
        logger.error("%s", error)
        exit_now(error.exit_status)
    except Exception:
        logger.exception("Stopping after an unexpected error")
        exit_now(1)


def exit_now(status: int) -> NoReturn:
    """Do not wait for threads, which may be blocked on a database that is down."""
    logging.shutdown()
    os._exit(status)
