"""The transactions that all features read and write in."""

import hashlib
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import orjson
import sqlalchemy as sa

from app.db.outages import reporting_outages, unavailable
from app.db.postgres import LIMIT_IDLING, Server
from app.errors import StartupError
from app.settings import Settings

# For a turn to write or a connection, and on SQLite for another process's write.
_PATIENCE_SECONDS = 30
_KEPT_CONNECTIONS = 10
_POSTGRES_CONNECTIONS = 15
# Fewer, so that writers who wait for locks leave connections to the readers.
_POSTGRES_WRITERS = 10


class Database:
    """Both kinds of transaction raise UnavailableError when the database is away, full or locked for too long."""

    def __init__(self, settings: Settings) -> None:
        self.url = settings.database_url
        self.is_sqlite = self.url.startswith("sqlite")
        self.postgres = None if self.is_sqlite else Server(self.url, settings.database_timeout)
        # SQLite's waiting writers poll and can starve, so the threads of one process queue here instead.
        self._writers = threading.Semaphore(1 if self.is_sqlite else _POSTGRES_WRITERS)
        self._connections = threading.Semaphore(_POSTGRES_CONNECTIONS)
        # Both drivers run in autocommit mode, so that we choose how a transaction begins; they still end it.
        if self.postgres:
            self.engine = self.postgres.engine(autocommit=True, **_ENGINE_OPTIONS)
            limits = f"{LIMIT_IDLING}; SET LOCAL lock_timeout = {math.ceil(1000 * settings.lock_timeout)}"
            self._begin_reading = f"BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; {limits}"
            self._begin_writing = f"BEGIN; {limits}"
        else:
            self.engine = _sqlite_engine(self.url)
            self._begin_reading, self._begin_writing = "BEGIN", "BEGIN IMMEDIATE"

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """One snapshot: all statements see the same data. On SQLite it never waits for a writer."""
        with self._connect() as connection:
            connection.exec_driver_sql(self._begin_reading)
            yield connection

    def read_row(self, query: sa.Executable, parameters: dict[str, Any]) -> sa.Row[*tuple[Any, ...]] | None:
        """One statement sees one snapshot, so it is spared the round trips of a transaction."""
        with self._connect() as connection:
            return connection.execute(query, parameters).first()

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """One transaction, committed if the block ends without an error. Never nest it or block the loop with it."""
        with _one_of(self._writers), self._connect() as connection, connection.begin():
            connection.exec_driver_sql(self._begin_writing)
            yield connection

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _connect(self) -> Iterator[sa.Connection]:
        if self.postgres is None:
            with reporting_outages(), self.engine.connect() as connection:
                yield connection
            return
        # Callers queue here and not in the pool, so that those in the queue learn of a silent server.
        with _one_of(self._connections), reporting_outages():
            self.postgres.require_answering()
            try:
                with self.engine.connect() as connection:
                    yield connection
            except sa.exc.DBAPIError as error:
                self.postgres.note_failure(error)
                raise


def lock_name(connection: sa.Connection, name: str) -> None:
    """Hold `name` until the write transaction ends, for what has no row to lock yet. SQLite has one writer anyway."""
    if connection.dialect.name == "postgresql":
        number = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.literal(number, sa.BigInteger))))


@contextmanager
def _one_of(places: threading.Semaphore) -> Iterator[None]:
    if not places.acquire(timeout=_PATIENCE_SECONDS):
        raise unavailable()
    try:
        yield
    finally:
        places.release()


def _sqlite_engine(url: str) -> sa.Engine:
    driver_options = {"timeout": _PATIENCE_SECONDS, "isolation_level": None}
    try:
        engine = sa.create_engine(url, connect_args=driver_options, hide_parameters=True, **_ENGINE_OPTIONS)
    except (ValueError, sa.exc.ArgumentError) as error:
        raise StartupError("RDPCAST_DATABASE_URL is malformed. Write it as sqlite:///FILE.") from error
    sa.event.listen(engine, "connect", lambda driver, _: driver.execute("PRAGMA foreign_keys = ON"))
    return engine


def _to_json(value: object) -> str:
    """NaN and infinity become null."""
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS).decode()


_ENGINE_OPTIONS: dict[str, Any] = {
    "pool_size": _KEPT_CONNECTIONS,
    "max_overflow": -1,
    "pool_use_lifo": True,
    "json_serializer": _to_json,
    "json_deserializer": orjson.loads,
}
