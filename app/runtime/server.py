"""The API under Uvicorn."""

import socket

import uvicorn

from app.jobs.waiting import JobWatcher
from app.processes import freeze_startup_objects
from app.runtime.application import create_app
from app.settings import Settings

# Longer than proxies and clients keep an idle connection, so that they never reuse one that we are closing.
_KEEP_ALIVE_SECONDS = 75


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, watcher: JobWatcher) -> None:
        super().__init__(config)
        self._watcher = watcher

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._watcher.release_all()
        await super().shutdown(sockets)


def run_api(settings: Settings, listener: socket.socket) -> None:
    """Serve until SIGTERM or SIGINT, then finish the requests in hand."""
    app = create_app(settings)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=int(settings.drain_time) + 1,
    )
    freeze_startup_objects()
    _Server(config, app.state.job_watcher).run([listener])
