"""A throw-away Postgres, run from the system's programs."""

import os
import pwd
import shutil
import signal
import subprocess
import tempfile
import uuid
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import psycopg
from psycopg import sql

from tests.support.programs import require_program
from tests.support.service import free_port
from tests.support.waiting import eventually


def unprivileged() -> dict[str, Any]:
    """Options of `subprocess.Popen` that give up root's rights, if we have them."""
    if os.geteuid() != 0:
        return {}
    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


def unprivileged_folder() -> Path:
    """A new folder of that user's. It is not under pytest's folders, which only their owner may enter."""
    folder = Path(tempfile.mkdtemp(prefix="rdpcast-"))
    if owner := unprivileged():
        os.chown(folder, owner["user"], owner["group"])
    return folder


class Postgres:
    """A context manager. The server listens on a socket in its own folder, where it trusts everyone.

    With `tcp` it also listens on `port` of 127.0.0.1, asks there for the `password` if there is one, and gives out
    URLs that lead there. Only with `durable` does it wait for the disk.
    """

    def __init__(self, *, tcp: bool = False, password: str | None = None, durable: bool = False) -> None:
        self.programs = require_program("initdb").parent
        self.port = free_port() if tcp else 5432
        self._tcp = tcp
        self._password = password
        self._durable = durable
        self._server: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self._folder = unprivileged_folder()
        try:
            self._initialise()
            self.start()
            if self._password:
                self.execute(sql.SQL("ALTER ROLE postgres PASSWORD {}").format(self._password).as_string())
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._end(signal.SIGQUIT)
        shutil.rmtree(self._folder, ignore_errors=True)

    @property
    def pid(self) -> int:
        """The postmaster's. Each connection is served by a child of it."""
        assert self._server, "The server is stopped"
        return self._server.pid

    def url(self, database: str) -> str:
        if not self._tcp:
            return self._socket_url(database)
        return f"postgresql://postgres:{quote(self._password or '', safe='')}@127.0.0.1:{self.port}/{database}"

    def new_database(self) -> str:
        """The URL of an empty database."""
        name = f"rdpcast_{uuid.uuid4().hex}"
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def execute(self, statement: str) -> None:
        with psycopg.connect(self._socket_url("postgres"), autocommit=True) as connection:
            connection.execute(statement.encode())

    def start(self) -> None:
        settings = {
            "listen_addresses": "127.0.0.1" if self._tcp else "",
            "port": self.port,
            "unix_socket_directories": self._folder,
            "fsync": self._durable,
            "max_connections": 200,
        }
        self._server = self._run("postgres", *(f"--{name}={value}" for name, value in settings.items()))
        eventually(self._answers, "Postgres to start")

    def stop(self) -> None:
        """A fast shutdown, which ends every connection."""
        self._end(signal.SIGINT)

    def _initialise(self) -> None:
        over_tcp = f"--auth-host={'scram-sha-256' if self._password else 'trust'}"
        options = ["--username=postgres", "--auth-local=trust", over_tcp, "--encoding=UTF8", "--no-locale", "--no-sync"]
        if self._run("initdb", *options).wait():
            raise self._failure()

    def _run(self, program: str, *options: str) -> subprocess.Popen[bytes]:
        command = [str(self.programs / program), "-D", "data", *options]
        with (self._folder / "log").open("ab") as log:
            return subprocess.Popen(command, cwd=self._folder, stdout=log, stderr=log, **unprivileged())

    def _answers(self) -> bool:
        if self._server is None or self._server.poll() is not None:
            raise self._failure()
        try:
            self.execute("SELECT 1")
        except psycopg.OperationalError:
            return False
        return True

    def _end(self, how: signal.Signals) -> None:
        if self._server:
            self._server.send_signal(how)
            self._server.send_signal(signal.SIGCONT)
            self._server.wait()
            self._server = None

    def _socket_url(self, database: str) -> str:
        return f"postgresql://postgres:@/{database}?host={self._folder}&port={self.port}"

    def _failure(self) -> RuntimeError:
        return RuntimeError(f"Postgres did not start:\n{(self._folder / 'log').read_text()}")
