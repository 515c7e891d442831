"""The service as real processes, started by its own commands."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar, Self

import httpx
import psutil

from app.settings import variable_name
from tests.support.forked import ForkedCommand
from tests.support.waiting import eventually

RDPCAST = (str(Path(sys.executable).with_name("rdpcast")),)

# A first start compiles every kernel, perhaps while other tests keep the cores busy.
_START_TIMEOUT = 500


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


class Command:
    """One running command with all its descendants. Its output goes to a log file."""

    process: subprocess.Popen[bytes] | ForkedCommand

    def __init__(
        self, arguments: Sequence[str], environment: Mapping[str, str], folder: Path, *, forked: bool = False
    ) -> None:
        with tempfile.NamedTemporaryFile(dir=folder, suffix=".log", delete=False) as log:
            self._log = Path(log.name)
            if forked:
                self.process = ForkedCommand(arguments, environment, folder, self._log)
            else:
                self.process = subprocess.Popen(
                    arguments, env=environment, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log
                )

    @property
    def log(self) -> str:
        return self._log.read_text()

    def family(self) -> list[psutil.Process]:
        if self.process.poll() is not None:
            return []
        head = psutil.Process(self.process.pid)
        return [head, *head.children(recursive=True)]

    def stop(self) -> None:
        """SIGTERM, as an operator would send it; then SIGKILL for whatever is left."""
        family = self.family()
        self.process.send_signal(signal.SIGTERM)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(30)
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()


class Service:
    """`rdpcast serve` on a free port, as a context manager. `settings` are named as in app.settings.

    `client` is an httpx client that carries the key, if there is one. It stays valid across `restart`.
    Where `may_fork` is set, `serve` and `worker` are spared their imports, unless the service is to start `afresh`
    or has a `program` or an `environment` of its own.
    """

    open: ClassVar[set["Service"]] = set()
    may_fork: ClassVar[bool] = False

    def __init__(
        self,
        database_url: str,
        folder: Path,
        *,
        workers: int = 1,
        program: Sequence[str] = RDPCAST,
        environment: Mapping[str, str] | None = None,
        afresh: bool = False,
        **settings: Any,
    ) -> None:
        self.database_url = database_url
        self.folder = folder
        self.workers = workers
        self.settings = {"database_url": database_url, "port": free_port(), **settings}
        self.url = f"http://127.0.0.1:{self.settings['port']}"
        key = settings.get("api_key")
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self.client = httpx.Client(base_url=self.url, headers=headers, timeout=330, trust_env=False)
        self._program = program
        self._environment = environment or {}
        self._forks = self.may_fork and not (afresh or environment) and program == RDPCAST
        self._commands: list[Command] = []
        self.open.add(self)

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def run(self, *arguments: str, **changes: Any) -> Command:
        """Start another `rdpcast` command with this service's settings, such as `worker`. It stops with the service."""
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("RDPCAST_")}
        settings = {variable_name(name): str(value) for name, value in (self.settings | changes).items()}
        environment = {**inherited, **settings, **self._environment}
        forked = self._forks and arguments[0] in ("serve", "worker")
        self._commands.append(Command([*self._program, *arguments], environment, self.folder, forked=forked))
        return self._commands[-1]

    def start_worker(self, **changes: Any) -> Command:
        """One more `rdpcast worker`, once it takes jobs."""
        worker = self.run("worker", **changes)
        eventually(lambda: "is ready" in worker.log, "the worker to be ready", _START_TIMEOUT)
        return worker

    def launch(self) -> None:
        """Start without waiting."""
        self.serve = self.run("serve", "--workers", str(self.workers))

    def start(self) -> None:
        self.launch()
        self.await_workers(self.workers)

    def await_workers(self, count: int) -> None:
        """Wait until /ready answers 200 and counts at least so many workers."""

        def is_ready() -> bool:
            if self.serve.process.poll() is not None or "Stopping after an unexpected error" in self.serve.log:
                raise RuntimeError(f"The service did not start:\n{self.log}")
            with suppress(httpx.TransportError):
                return bool(self.client.get("/ready", timeout=5).json().get("workers", -1) >= count)
            return False

        eventually(is_ready, f"the service to be ready with {count} workers", _START_TIMEOUT)

    def stop(self) -> None:
        for command in self._commands:
            command.stop()

    def restart(self, **settings: Any) -> None:
        """Stop, then start on the same database and port, with any changed settings."""
        self.stop()
        self.settings.update(settings)
        self.start()

    def close(self) -> None:
        self.open.discard(self)
        self.client.close()
        self.stop()

    @property
    def log(self) -> str:
        return "".join(command.log for command in self._commands)

    def processes(self, role: str) -> list[psutil.Process]:
        """This service's live processes of one role: `api`, `worker` or `child`."""
        family = [process for command in self._commands for process in command.family()]
        return [process for process in family if _has_role(process, role)]


def _has_role(process: psutil.Process, role: str) -> bool:
    """By its name, or by its command line where processes cannot name themselves. The dead have no command line."""
    with suppress(psutil.NoSuchProcess):
        name, arguments = process.name(), process.cmdline()
        if name.startswith("rdpcast-"):
            return bool(arguments) and name == f"rdpcast-{role}"
        return role in arguments[-2:]
    return False
