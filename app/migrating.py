"""Bringing a database up to date. Any number of processes may try at once."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from dbos import DBOS
from dbos._migration import ensure_dbos_schema, run_dbos_migrations, should_migrate
from filelock import FileLock

import migrations
from app.db import Database, reporting_outages
from app.db.postgres import LIMIT_IDLING, Server, is_refusal
from app.errors import StartupError, UnavailableError

_MIGRATION_LOCK = int.from_bytes(b"rdpcast")
_TRIES_BETWEEN_WARNINGS = 100
_QUEUE_SCHEMA = "dbos"

logger = logging.getLogger(__name__)


def migrate_when_reachable(database: Database) -> None:
    while True:
        try:
            return migrate(database)
        except UnavailableError as error:
            logger.warning("Waiting for the database: %s", error.reason)
            time.sleep(1)


def migrate(database: Database) -> None:
    """Apply our revisions, all or none, and then the queue's."""
    with _explaining_refusals():
        if database.postgres:
            _migrate_postgres(database.postgres)
        else:
            _migrate_sqlite(database)


def _migrate_sqlite(database: Database) -> None:
    with _alone_on_sqlite(database):
        with database.write() as connection:
            _apply_revisions(connection)
        DBOS.migrate(database.url)


def _migrate_postgres(server: Server) -> None:
    engine = server.engine(patient=True, poolclass=sa.NullPool)
    with _alone_on_postgres(engine):
        with engine.begin() as connection:
            connection.exec_driver_sql(LIMIT_IDLING)
            _apply_revisions(connection)
        # The steps of DBOS.migrate, which itself prepares statements and takes a session's lock.
        if should_migrate(engine, _QUEUE_SCHEMA, use_listen_notify=True):
            ensure_dbos_schema(engine, _QUEUE_SCHEMA)
            run_dbos_migrations(engine, _QUEUE_SCHEMA, use_listen_notify=True)


def _apply_revisions(connection: sa.Connection) -> None:
    config = Config()
    config.set_main_option("script_location", str(Path(migrations.__file__).parent).replace("%", "%%"))
    _refuse_newer(connection, ScriptDirectory.from_config(config))
    config.attributes["connection"] = connection
    command.upgrade(config, "head")


@contextmanager
def _explaining_refusals() -> Iterator[None]:
    try:
        with reporting_outages():
            yield
    except UnavailableError as error:
        if is_refusal(getattr(error.__cause__, "orig", None)):
            raise StartupError(f"Postgres cannot be used ({error.reason}). Correct RDPCAST_DATABASE_URL.") from error
        raise
    except sa.exc.DBAPIError as error:
        cause = str(error.orig).partition("\n")[0]
        raise StartupError(
            f"The database cannot be set up ({cause}). "
            "RDPCAST_DATABASE_URL must name a database for rdpcast alone, and on Postgres a user who owns it."
        ) from error


def _refuse_newer(connection: sa.Connection, scripts: ScriptDirectory) -> None:
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise StartupError(
            f"The database is at revision {revision}, which a newer rdpcast wrote; this one knows revisions up to "
            f"{scripts.get_current_head()}. Upgrade rdpcast, or restore a backup from before the upgrade."
        )


@contextmanager
def _alone_on_sqlite(database: Database) -> Iterator[None]:
    path = Path(str(database.engine.url.database)).absolute()
    with ExitStack() as held:
        try:
            # SQLite reports these as it does an outage, which would be waited out for ever.
            if path.exists() and not (path.is_file() and os.access(path, os.R_OK | os.W_OK)):
                raise PermissionError("not a file that can be written to")
            held.enter_context(FileLock(f"{path}.lock"))
            with reporting_outages(), database.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        except (OSError, sa.exc.DatabaseError) as error:
            raise StartupError(
                f"Cannot use {path} as the database ({getattr(error, 'orig', error)}). "
                "Set RDPCAST_DATABASE_URL to sqlite:///FILE in a folder that can be written to."
            ) from error
        yield


@contextmanager
def _alone_on_postgres(engine: sa.Engine) -> Iterator[None]:
    """The lock is a transaction's, since a pooler would keep a session's for ever.

    CREATE INDEX CONCURRENTLY waits for every snapshot. So no statement may wait for the lock, and its holder must keep
    no snapshot, as a statement with parameters would.
    """
    with engine.connect().execution_options(isolation_level="READ COMMITTED") as connection:
        for tries in count(1):
            if connection.exec_driver_sql(f"SELECT pg_try_advisory_xact_lock({_MIGRATION_LOCK})").scalar():
                break
            connection.rollback()
            if tries % _TRIES_BETWEEN_WARNINGS == 0:
                logger.warning("Waiting for another process, which holds advisory lock %d to migrate", _MIGRATION_LOCK)
            time.sleep(0.1)
        connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
        yield
