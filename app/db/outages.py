"""Telling a database that is at fault from a statement that is."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from app.errors import LockedError, UnavailableError

_SQLITE_OUTAGES = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_READONLY,
}
# Connection lost, a standby, idle for too long, deadlock, disk or memory full, shutdown, input/output error.
_POSTGRES_OUTAGES = ("08", "25006", "25P03", "40", "53", "57", "58")
_LOCK_NOT_AVAILABLE = "55P03"


@contextmanager
def reporting_outages() -> Iterator[None]:
    """Raise UnavailableError in place of any error that trying again may cure."""
    try:
        yield
    except sa.exc.SQLAlchemyError as error:
        if getattr(getattr(error, "orig", None), "sqlstate", None) == _LOCK_NOT_AVAILABLE:
            raise locked() from error
        if _is_outage(error):
            raise unavailable() from error
        raise


def unavailable() -> UnavailableError:
    return UnavailableError("database_unavailable", "The database is down, busy or out of space. Try again shortly.")


def locked() -> LockedError:
    return LockedError(
        "locked", "Another transaction in the database holds a lock on what this would change. Try again shortly."
    )


def _is_outage(error: BaseException) -> bool:
    if not isinstance(error, sa.exc.DBAPIError):
        return isinstance(error, sa.exc.TimeoutError)
    if isinstance(error.orig, sqlite3.Error):
        return getattr(error.orig, "sqlite_errorcode", 0) & 0xFF in _SQLITE_OUTAGES
    # Without a SQLSTATE, the server was never reached.
    state = getattr(error.orig, "sqlstate", None)
    is_unreachable = error.connection_invalidated or (not state and isinstance(error, sa.exc.OperationalError))
    return is_unreachable or str(state).startswith(_POSTGRES_OUTAGES)
