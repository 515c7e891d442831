"""Connections and transactions, alike on SQLite and on Postgres."""

import hashlib
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import orjson
import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from app.errors import StartupError, UnavailableError

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

# SQLite numbers rows by itself only in a column declared INTEGER.
Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

_PATIENCE_SECONDS = 30
# A server that vanishes without closing its connections must not hang a caller for long.
POSTGRES_TIMEOUTS = {"connect_timeout": 5, "keepalives_idle": 10, "keepalives_interval": 5, "tcp_user_timeout": 30_000}
_SQLITE_OUTAGES = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_READONLY,
}
# Connection lost, a standby, deadlock, disk or memory full, lock not available, shutdown, input/output error.
_POSTGRES_OUTAGES = ("08", "25006", "40", "53", "55P03", "57", "58")


class Now(FunctionElement[float]):
    """Seconds since 1970 by the database's clock, which all machines share. Pydantic reads them as a UTC datetime."""

    type = sa.Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    return "round((julianday('now') - 2440587.5) * 86400, 3)"


@compiles(Now, "postgresql")
def _postgres_now(*_: Any, **__: Any) -> str:
    return "date_part('epoch', clock_timestamp())"


class Database:
    """Both kinds of transaction raise UnavailableError when the database is away, full or locked for too long."""

    def __init__(self, url: str) -> None:
        self.url = url
        self.is_sqlite = url.startswith("sqlite")
        try:
            self.engine = _sqlite_engine(url) if self.is_sqlite else _postgres_engine(url)
        except (ValueError, sa.exc.ArgumentError):
            # Not chained: the cause may quote part of the password.
            raise StartupError("RDPCAST_DATABASE_URL is malformed. Percent-encode any : / @ in its password.") from None
        self._write_turn = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """One snapshot: all statements see the same data. On SQLite it never waits for a writer."""
        with reporting_outages(), self.engine.connect() as connection:
            _begin(connection, "BEGIN" if self.is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield connection

    def read_row(self, query: sa.Executable, parameters: dict[str, Any]) -> sa.Row[*tuple[Any, ...]] | None:
        """One statement sees one snapshot, so it is spared the round trips of a transaction."""
        with reporting_outages(), self.engine.connect() as connection:
            return connection.execute(query, parameters).first()

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """One transaction, committed if the block ends without an error. Never nest it or block the loop with it."""
        with self._turn_to_write(), reporting_outages(), self.engine.begin() as connection:
            _begin(connection, "BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN")
            yield connection

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _turn_to_write(self) -> Iterator[None]:
        """SQLite's waiting writers poll and can starve, so the threads of one process queue here instead."""
        if not self.is_sqlite:
            yield
            return
        if not self._write_turn.acquire(timeout=_PATIENCE_SECONDS):
            raise _unavailable()
        try:
            yield
        finally:
            self._write_turn.release()


def lock_name(connection: sa.Connection, name: str) -> None:
    """Hold `name` until the write transaction ends, for what has no row to lock yet. SQLite has one writer anyway."""
    if connection.dialect.name == "postgresql":
        number = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.literal(number, sa.BigInteger))))


def _begin(connection: sa.Connection, statement: str) -> None:
    # Both drivers run in autocommit mode, so that we choose how a transaction begins; they still commit and roll back.
    connection.exec_driver_sql(statement)


def _sqlite_engine(url: str) -> sa.Engine:
    driver_options = {"timeout": _PATIENCE_SECONDS, "isolation_level": None}
    engine = _engine(url, connect_args=driver_options, max_overflow=-1)
    _run_on_connect(engine, "PRAGMA foreign_keys = ON")
    return engine


def _postgres_engine(url: str) -> sa.Engine:
    driver_options = {"autocommit": True, **POSTGRES_TIMEOUTS}
    engine = _engine(url, connect_args=driver_options, max_overflow=5, pool_pre_ping=True)
    # A process that freezes inside a transaction must not keep its locks.
    _run_on_connect(engine, f"SET idle_in_transaction_session_timeout = '{2 * _PATIENCE_SECONDS}s'")
    return engine


def _engine(url: str, **options: Any) -> sa.Engine:
    return sa.create_engine(
        url,
        pool_size=10,
        pool_timeout=_PATIENCE_SECONDS,
        pool_use_lifo=True,
        hide_parameters=True,
        json_serializer=_to_json,
        json_deserializer=orjson.loads,
        **options,
    )


def _run_on_connect(engine: sa.Engine, statement: str) -> None:
    sa.event.listen(engine, "connect", lambda driver_connection, _: driver_connection.execute(statement))


def _to_json(value: object) -> str:
    """NaN and infinity become null."""
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS).decode()


def _is_outage(error: BaseException) -> bool:
    """Whether the database, and not the statement, is at fault, so that trying again may help."""
    if not isinstance(error, sa.exc.DBAPIError):
        return isinstance(error, sa.exc.TimeoutError)
    if isinstance(error.orig, sqlite3.Error):
        return getattr(error.orig, "sqlite_errorcode", 0) & 0xFF in _SQLITE_OUTAGES
    # Without a SQLSTATE, the server was never reached.
    state = getattr(error.orig, "sqlstate", None)
    is_unreachable = error.connection_invalidated or (not state and isinstance(error, sa.exc.OperationalError))
    return is_unreachable or str(state).startswith(_POSTGRES_OUTAGES)


@contextmanager
def reporting_outages() -> Iterator[None]:
    try:
        yield
    except sa.exc.SQLAlchemyError as error:
        if _is_outage(error):
            raise _unavailable() from error
        raise


def _unavailable() -> UnavailableError:
    return UnavailableError("database_unavailable", "The database is down, busy or out of space. Try again shortly.")
