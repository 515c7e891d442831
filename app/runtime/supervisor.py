"""`rdpcast serve`: the API and its workers as separate processes, each replaced if it dies."""

import ipaddress
import logging
import socket
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from app.errors import StartupError
from app.logs import configure_logging
from app.processes import Spawned, StopSignal, reap, spawn
from app.runtime.roles import load_shared
from app.settings import Settings, misspellings

_TICK = 0.05
_SHORTEST_LIFE = 1
_SETTLED_LIFE = 60
_MOST_FALSE_STARTS = 3
_TIME_TO_HAND_BACK = 3

logger = logging.getLogger(__name__)


def serve(settings: Settings, on_ready: Callable[[str], object] | None = None) -> int:
    """Serve until told to stop, and return the exit status.

    `on_ready` is called in a thread with the service's URL, once /ready answers 200 and counts every worker.
    """
    configure_logging("serve", settings)
    for name, meant in misspellings().items():
        logger.warning("%s is not a setting, and is ignored. Did you mean %s?", name, meant)
    stop = StopSignal(settings.drain_time + _TIME_TO_HAND_BACK)
    with _listen(settings) as listener:
        url = _local_url(listener)
        logger.info("Serving %s with %d workers", url, settings.workers)
        load_shared()
        environment = settings.as_environment()
        members = [_Member("api", [listener.fileno()], environment)]
        members += [_Member("worker", [], environment) for _ in range(settings.workers)]
        if on_ready:
            threading.Thread(target=_call_when_ready, args=(on_ready, url, settings.workers), daemon=True).start()
        try:
            while not stop.requested and all(member.keep_alive() for member in members):
                time.sleep(_TICK)
            return 0 if stop.requested else StartupError.exit_status
        finally:
            listener.close()
            _stop_all([member.process for member in members], stop)


class _Member:
    def __init__(self, role: str, descriptors: Sequence[int], environment: dict[str, str]) -> None:
        self._role = role
        self._false_starts = 0
        self._spawn = partial(spawn, role, descriptors, environment)
        self.process = self._spawn()
        self._started = time.monotonic()

    def keep_alive(self) -> bool:
        """Replace the process if it has died. False if another would fare no better; it has then logged why."""
        status, life = self.process.poll(), time.monotonic() - self._started
        if status is None or life < _SHORTEST_LIFE:
            return True
        # A negative status is a signal: the process was killed, and did not fail.
        self._false_starts = self._false_starts + 1 if status > 0 and life < _SETTLED_LIFE else 0
        if status == StartupError.exit_status or self._false_starts >= _MOST_FALSE_STARTS:
            return False
        logger.warning("The %s process %d ended with status %d; starting another", self._role, self.process.pid, status)
        reap(self.process)
        self.process = self._spawn()
        self._started = time.monotonic()
        return True


def _stop_all(processes: Sequence[Spawned], stop: StopSignal) -> None:
    stop.request()
    for process in processes:
        process.terminate()
    while not stop.overdue and any(process.poll() is None for process in processes):
        time.sleep(_TICK)
    for process in processes:
        reap(process)


def _listen(settings: Settings) -> socket.socket:
    """The supervisor holds the port, so callers wait rather than fail while the API is replaced."""
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        raise StartupError(
            f"Cannot listen on {settings.host} port {settings.port}: {error.strerror}. Choose another --port or --host."
        ) from error
    warn_if_exposed(listener.getsockname()[0], settings)
    return listener


def warn_if_exposed(address: str, settings: Settings) -> None:
    if settings.api_key is None and not ipaddress.ip_address(address).is_loopback:
        logger.warning(
            "Serving on %s without a key: whoever reaches the port can read and change all data. Set RDPCAST_API_KEY.",
            address,
        )


def _local_url(listener: socket.socket) -> str:
    address, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _call_when_ready(on_ready: Callable[[str], object], url: str, workers: int) -> None:
    import httpx

    with httpx.Client(base_url=url, trust_env=False) as client:
        while True:
            with suppress(httpx.TransportError):
                reply = client.get("/ready")
                if reply.is_success and reply.json()["workers"] >= workers:
                    break
            time.sleep(2 * _TICK)
    on_ready(url)
