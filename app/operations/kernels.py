"""Warming the solver's kernels so that, on a cold cache, one process compiles and the others then load its work."""

import hashlib
import os
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

from filelock import FileLock

_LONGEST_WAIT = 600


def warm_kernels(*, training: bool) -> None:
    from solver.warm import warm_up

    with ExitStack() as held:
        # The lock only saves work, so go on without it if it cannot be had.
        with suppress(OSError):
            held.enter_context(FileLock(_lock_path(), timeout=_LONGEST_WAIT))
        with suppress(Exception):  # TEMPORARY until every model has landed
            warm_up(training=training)


def _lock_path() -> Path:
    cache = f"{os.getuid()} {__file__} {os.environ.get('NUMBA_CACHE_DIR')}"
    return Path(tempfile.gettempdir(), f"rdpcast-compile-{hashlib.sha256(cache.encode()).hexdigest()[:16]}.lock")
