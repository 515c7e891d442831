"""The entry point of the processes that the service starts for itself: `python -m app.operations.roles ROLE`."""

import gc
import os
import signal
import socket
import sys
from multiprocessing.connection import Connection

from app.operations.logs import configure_logging
from app.operations.processes import exiting_on_failure, when_orphaned
from app.settings import Settings


def _api(settings: Settings, listener: int) -> None:
    when_orphaned(lambda: os.kill(os.getpid(), signal.SIGKILL))
    from app.operations.server import run_api

    run_api(settings, socket.socket(fileno=listener))


def _worker(settings: Settings) -> None:
    when_orphaned(lambda: os.kill(os.getpid(), signal.SIGTERM))
    from app.jobs.worker import run_worker

    run_worker(settings)


def _child(_: Settings, pipe: int) -> None:
    # systemd signals every process of a unit, but it is for the worker to say when a computation stops.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    when_orphaned(lambda: os.killpg(0, signal.SIGKILL))
    from app.jobs.computing import serve_worker

    serve_worker(Connection(pipe))


def _main(role: str, *descriptors: str) -> None:
    gc.disable()  # Until settle_in: collecting would take a fifth of the start-up.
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


if __name__ == "__main__":
    _main(*sys.argv[1:])
