"""Warming the solver's kernels so that, on a cold cache, one process compiles and the others then load its work."""

import hashlib
import os
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

from filelock import FileLock

from app.processes import freeze_startup_objects

_LONGEST_WAIT = 600


def warm_kernels(*, training: bool) -> None:
    from solver.warm import warm_up

    with ExitStack() as held:
        # The lock only saves work, so go on without it if it cannot be had.
        with suppress(OSError):
            held.enter_context(FileLock(Path(tempfile.gettempdir(), compile_lock_name()), timeout=_LONGEST_WAIT))
        warm_up(training=training)
    freeze_startup_objects()


def compile_lock_name() -> str:
    """The same for all processes that share a compile cache."""
    cache = f"{os.getuid()} {__file__} {os.environ.get('NUMBA_CACHE_DIR')}"
    return f"rdpcast-compile-{hashlib.sha256(cache.encode()).hexdigest()[:16]}.lock"
