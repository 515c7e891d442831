"""The processes that the service starts for itself."""

import gc
import os
import signal
import socket
from multiprocessing.connection import Connection

from app.logs import configure_logging
from app.processes import exiting_on_failure, freeze_startup_objects, when_orphaned
from app.settings import Settings


def _api(settings: Settings, listener: int) -> None:
    when_orphaned(lambda: os.kill(os.getpid(), signal.SIGKILL))
    from app.runtime.server import run_api

    run_api(settings, socket.socket(fileno=listener))


def _worker(settings: Settings) -> None:
    when_orphaned(lambda: os.kill(os.getpid(), signal.SIGTERM))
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


def run_role(role: str, *descriptors: str) -> None:
    gc.disable()  # Until freeze_startup_objects: collecting would take a fifth of the start-up.
    settings = Settings()
    configure_logging(role, settings)
    with exiting_on_failure():
        match role:
            case "api":
                _api(settings, int(descriptors[0]))
            case "worker":
                _worker(settings)
            case "child":
                _child(settings, int(descriptors[0]))
