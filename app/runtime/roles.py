"""The processes that the service starts for itself."""

import gc
import os
import signal
import socket
from importlib import import_module
from multiprocessing.connection import Connection
from typing import NoReturn

from app.logs import configure_logging
from app.processes import (
    exit_now,
    exiting_on_failure,
    freeze_startup_objects,
    name_process,
    share_imports,
    when_orphaned,
)
from app.settings import Settings


def _api(settings: Settings, listener: int) -> None:
    when_orphaned(lambda: os.kill(os.getpid(), signal.SIGKILL))
    from app.runtime.server import run_api

    run_api(settings, socket.socket(fileno=listener))


def _worker(settings: Settings) -> None:
    load_shared()
    from app.jobs.worker import run_worker
    from app.runtime.job_kinds import prepare_for_jobs

    run_worker(settings, prepare_for_jobs)


def _child(_: Settings, pipe: int) -> None:
    # systemd signals every process of a unit, but it is for the worker to say when a computation stops.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    when_orphaned(lambda: os.killpg(0, signal.SIGKILL))
    from app.jobs.computing import serve_worker
    from app.runtime.job_kinds import prepare_for_jobs
    from solver.warm import warm_default_model

    prepare_for_jobs()
    freeze_startup_objects()
    warm_default_model()
    serve_worker(Connection(pipe))


def work(settings: Settings) -> None:
    """`rdpcast worker`, which has no parent to outlive."""
    name_process("worker")
    configure_logging("worker", settings)
    with exiting_on_failure():
        _worker(settings)


def load_shared() -> None:
    """Before this process starts others."""
    share_imports(_import_shared, run_role)


def _import_shared() -> None:
    from app.runtime.job_kinds import prepare_for_jobs

    for module in ("app.jobs.worker", "solver.warm"):
        import_module(module)
    prepare_for_jobs()


def run_role(role: str, *descriptors: str) -> NoReturn:
    name_process(role)
    gc.disable()  # Until freeze_startup_objects: collecting would take a fifth of the start-up.
    with exiting_on_failure():
        settings = Settings()
        configure_logging(role, settings)
        match role:
            case "api":
                _api(settings, int(descriptors[0]))
            case "worker":
                when_orphaned(lambda: os.kill(os.getpid(), signal.SIGTERM))
                _worker(settings)
            case "child":
                _child(settings, int(descriptors[0]))
    exit_now(0)
