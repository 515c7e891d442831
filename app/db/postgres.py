"""Connections to Postgres that wait for no reply without end.

They keep nothing in their session, neither settings nor locks nor prepared statements. So a pooler such as PgBouncer
may give each transaction to another server process.
"""

import math
import os
import re
import threading
import time
from contextlib import suppress
from typing import Any

import psycopg
import sqlalchemy as sa
from psycopg.abc import RV, PQGen
from psycopg.conninfo import conninfo_to_dict
from psycopg.errors import _WaitTimeout
from sqlalchemy.dialects.postgresql.psycopg import PGDialect_psycopg

from app.db.outages import unavailable
from app.errors import StartupError

# A process that freezes inside a transaction must not keep its locks.
LIMIT_IDLING = "SET LOCAL idle_in_transaction_session_timeout = '60s'"

# For a server that vanishes without closing its connections.
_KEEPALIVES = {"keepalives_idle": 10, "keepalives_interval": 5, "tcp_user_timeout": 30_000}
# Shares of the time-out. A frozen server may take a ping, a new connection and a cancellation in turn.
_PING_SHARE = 0.2
_CONNECT_SHARE = 0.5
_CANCEL_SHARE = 0.05
# A live server answers the probe within this time, so that one slow statement costs no other caller a 503.
_PROBE_SECONDS = 0.5
# libpq gives no SQLSTATE for a failed connection. A cause that is not recognised here is waited out.
_REFUSAL = re.compile(
    r"authentication failed|no password supplied|(database|role|file) \".*\" does not exist|no such (database|user)"
    r"|pg_hba\.conf|not permitted to log in|permission denied for database|does not support SSL|SSL required"
    r"|certificate|invalid .*value|could not match|weak sslmode|channel binding|(unsupported|unrecognized) .*parameter"
)


class _NoReplyError(psycopg.OperationalError):
    pass


class _Connection(psycopg.Connection[Any]):
    """Keep-alives cannot notice a frozen server, whose kernel still acknowledges them."""

    reply_timeout: float | None = None
    may_cancel = False

    def wait(self, gen: PQGen[RV], interval: float = 0.1, timeout: float | None = None) -> RV:
        if timeout is not None or self.reply_timeout is None:
            return super().wait(gen, interval, timeout)
        try:
            return super().wait(gen, interval, self.reply_timeout)
        except _WaitTimeout:
            # A live server would go on with the statement, and such processes would pile up.
            if self.may_cancel:
                with suppress(psycopg.Error):
                    self.cancel_safe(timeout=_CANCEL_SHARE * self.reply_timeout)
            self.pgconn.finish()
            raise _NoReplyError(f"Postgres gave no reply within {self.reply_timeout:g} seconds") from None


class Server:
    """The Postgres that a URL names. `timeout` is how many seconds it may take over one statement."""

    def __init__(self, url: str, timeout: float) -> None:
        defaults: dict[str, Any] = dict(_KEEPALIVES)
        if "PGCONNECT_TIMEOUT" not in os.environ:
            defaults["connect_timeout"] = math.ceil(_CONNECT_SHARE * timeout)
        self._options = defaults | _libpq_options(url) | {"prepare_threshold": None}
        self._timeout = timeout
        self._answers = threading.Event()
        self._answers.set()
        self._silent_since = 0.0
        self._noting_silence = threading.Lock()

    def engine(self, *, autocommit: bool = False, patient: bool = False, **options: Any) -> sa.Engine:
        """The statements of a `patient` engine may take any time."""
        url = sa.URL.create("postgresql+psycopg", database=self._options.get("dbname"))
        driver_options = self._options | {"autocommit": autocommit}
        engine = sa.create_engine(url, connect_args=driver_options, pool_pre_ping=True, hide_parameters=True, **options)
        timeout = None if patient else self._timeout
        sa.event.listen(engine, "do_connect", lambda _dialect, _record, _args, given: _connect(given, timeout))
        if not patient:
            _hurry_pings(engine.dialect, timeout=self._timeout)
        return engine

    def require_answering(self) -> None:
        """While the server is silent callers are refused at once. If each waited, they would queue for threads."""
        if not self._answers.wait(max(0, self._silent_since + _PROBE_SECONDS - time.monotonic())):
            raise unavailable()

    def note_failure(self, error: sa.exc.DBAPIError) -> None:
        with self._noting_silence:
            if _is_silence(error.orig) and self._answers.is_set():
                self._silent_since = time.monotonic()
                self._answers.clear()
                threading.Thread(target=self._probe, name="database-probe", daemon=True).start()

    def _probe(self) -> None:
        """Any answer ends the silence, even a refusal, since that keeps no caller waiting."""
        try:
            while self._is_silent():
                pass
        finally:
            self._answers.set()

    def _is_silent(self) -> bool:
        try:
            _connect(self._options, self._timeout).close()
        except psycopg.Error as error:
            return _is_silence(error)
        return False


def is_refusal(error: BaseException | None) -> bool:
    """Whether a connection failed on its own terms, such as password or database, so that waiting would not help."""
    return isinstance(error, psycopg.OperationalError) and not error.sqlstate and bool(_REFUSAL.search(str(error)))


def _is_silence(error: BaseException | None) -> bool:
    # Of several hosts, any may be the one that timed out.
    return isinstance(error, _NoReplyError) or "connection timeout expired" in str(error)


def _connect(options: dict[str, Any], reply_timeout: float | None) -> _Connection:
    connection = _Connection.connect(**options)
    autocommit, connection.autocommit = connection.autocommit, True
    connection.reply_timeout = reply_timeout
    # A pooler makes up a process id. PgBouncer 1.18 can die of a cancellation that is given up, and needs none.
    is_direct = connection.execute("SELECT pg_backend_pid()").fetchone() == (connection.info.backend_pid,)
    connection.may_cancel = is_direct and psycopg.capabilities.has_cancel_safe()
    connection.autocommit = autocommit
    return connection


def _hurry_pings(dialect: sa.Dialect, timeout: float) -> None:
    """The pool replaces a connection whose ping fails, so it costs little to give up on one early."""
    ping = dialect.do_ping

    def hurried(dbapi_connection: Any) -> bool:
        dbapi_connection.reply_timeout = _PING_SHARE * timeout
        try:
            return ping(dbapi_connection)
        finally:
            dbapi_connection.reply_timeout = timeout

    dialect.do_ping = hurried  # type: ignore[method-assign]


def _libpq_options(url: str) -> dict[str, Any]:
    """SQLAlchemy forgives more in a password, but only libpq reads a list of hosts or a percent-encoded folder."""
    with suppress(ValueError, sa.exc.ArgumentError):
        parsed = sa.make_url(url)
        if not re.search("[,%@]", parsed.host or ""):
            return dict(PGDialect_psycopg().create_connect_args(parsed)[1])  # type: ignore[no-untyped-call]
    with suppress(psycopg.ProgrammingError, UnicodeError):
        options = conninfo_to_dict("postgresql://" + url.partition("://")[2])
        if re.fullmatch(r"[\d,]*", str(options.get("port", ""))) and "@" not in str(options.get("host")):
            return options
    # Without the cause, which may quote part of the password.
    raise StartupError(
        "RDPCAST_DATABASE_URL is malformed. Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with commas "
        "between several HOST:PORT, and percent-encode any : / @ in the password."
    )
