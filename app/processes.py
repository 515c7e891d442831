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
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from app.errors import StartupError
from app.forking import STOP_SIGNALS, Forked

_LIFELINE = "lifeline"
_LAUNCHER = Path(__file__).parents[1] / "rdpcast_launcher.py"
# Jobs run side by side, one to a core: threads within a job would only fight over the cores.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

logger = logging.getLogger(__name__)


Spawned = subprocess.Popen[bytes] | Forked

_run_role: Callable[..., NoReturn] | None = None


def share_imports(load: Callable[[], object], run_role: Callable[..., NoReturn]) -> None:
    """Load once what every role needs, so that `spawn` can copy this process and have the copy call `run_role`."""
    global _run_role
    # A NumPy that is already loaded has chosen its number of threads, and copies would inherit that.
    if "numpy" not in sys.modules and Path("/proc/self/fd").is_dir():
        os.environ.update(_ONE_THREAD)
        gc.disable()
        load()
        freeze_startup_objects()
        _run_role = run_role


def spawn(role: str, descriptors: Sequence[int] = (), environment: dict[str, str] | None = None) -> Spawned:
    """Run a role of app.runtime.roles, in its own process group: a terminal's Ctrl-C reaches the parent only."""
    arguments, variables = [role, *map(str, descriptors)], _ONE_THREAD | (environment or {})
    others = {thread.name for thread in threading.enumerate() if thread is not threading.current_thread()}
    if (run_role := _run_role) and others <= {_LIFELINE}:

        def main() -> NoReturn:
            os.environ.update(variables)
            run_role(*arguments)

        return Forked(main, descriptors)
    return subprocess.Popen(
        [sys.executable, "-P", _LAUNCHER, *arguments],
        stdin=subprocess.PIPE,
        pass_fds=descriptors,
        env=os.environ | variables,
        process_group=0,
    )


def name_process(role: str) -> None:
    """For `ps -o comm` and `top`, since a copy keeps the command line of its parent."""
    with suppress(OSError):
        Path("/proc/self/comm").write_text(f"rdpcast-{role}")


def reap(process: Spawned) -> None:
    """Kill a spawned process if it still runs, and release what it held."""
    process.kill()
    process.communicate()


def when_orphaned(action: Callable[[], object]) -> None:
    """A spawned process reads the end of its standard input when its parent is gone, however that came about."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        action()

    threading.Thread(target=watch, name=_LIFELINE, daemon=True).start()


class StopSignal:
    """Notes SIGTERM, SIGINT or SIGHUP for the main thread to act on. A second signal ends the time to drain."""

    def __init__(self, drain_time: float) -> None:
        self._drain_time = drain_time
        self._deadline: float | None = None
        for number in STOP_SIGNALS:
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
