"""Bringing a database up to date. Any number of processes may try at once."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from dbos import DBOS
from filelock import FileLock

import migrations
from app.db import Database, reporting_outages
from app.errors import StartupError, UnavailableError

_MIGRATION_LOCK = int.from_bytes(b"rdpcast")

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
    config = Config()
    config.set_main_option("script_location", str(Path(migrations.__file__).parent).replace("%", "%%"))
    alone = _alone_on_sqlite if database.is_sqlite else _alone_on_postgres
    with _explaining_refusals(), reporting_outages(), alone(database):
        with database.write() as connection:
            _refuse_newer(connection, ScriptDirectory.from_config(config))
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
        DBOS.migrate(database.url)


@contextmanager
def _explaining_refusals() -> Iterator[None]:
    try:
        yield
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
def _alone_on_postgres(database: Database) -> Iterator[None]:
    with database.engine.connect() as connection:
        # A statement that waited for the lock would deadlock with the holder's CREATE INDEX CONCURRENTLY.
        while not connection.scalar(sa.select(sa.func.pg_try_advisory_lock(_MIGRATION_LOCK))):
            time.sleep(0.1)
        try:
            yield
        finally:
            connection.execute(sa.select(sa.func.pg_advisory_unlock(_MIGRATION_LOCK)))
