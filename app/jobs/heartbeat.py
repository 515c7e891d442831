"""Who is alive, by the database's clock."""

import logging
import threading
import time
from contextlib import suppress

import sqlalchemy as sa

from app.db import Database, Now
from app.errors import UnavailableError
from app.jobs.tables import workers
from app.processes import exiting_on_failure
from app.settings import Settings

live_worker_ids = sa.select(workers.c.id).where(workers.c.expires_at > Now())

logger = logging.getLogger(__name__)


def live_workers(connection: sa.Connection) -> set[str]:
    return set(connection.scalars(live_worker_ids))


class Heartbeat:
    def __init__(self, database: Database, settings: Settings, worker_id: str) -> None:
        self._database = database
        self._worker_id = worker_id
        self._interval = settings.heartbeat_interval
        self._expiry = settings.heartbeat_expiry
        self._last_beat = time.monotonic()
        self._grace_ends = 0.0
        self._stopped = threading.Event()

    def start(self) -> None:
        self._last_beat = time.monotonic()
        # An outage may just have ended, and the others have yet to show that they outlived it.
        self._grace_ends = self._last_beat + 2 * self._interval
        self._beat()
        threading.Thread(target=self._keep_beating, name="heartbeat", daemon=True).start()

    def stop(self) -> None:
        """Sign off, so that the others need not wait for the expiry to take what this worker held."""
        self._stopped.set()
        with suppress(UnavailableError), self._database.write() as connection:
            connection.execute(workers.delete().where(workers.c.id == self._worker_id))

    @property
    def is_steady(self) -> bool:
        """False during an outage and for one expiry after it: the others could not write either, and may be alive."""
        return not self._is_late() and time.monotonic() >= self._grace_ends

    def _is_late(self) -> bool:
        return time.monotonic() - self._last_beat > (self._interval + self._expiry) / 2

    def _keep_beating(self) -> None:
        with exiting_on_failure():
            while not self._stopped.wait(self._interval):
                self._beat()

    def _beat(self) -> None:
        try:
            with self._database.write() as connection:
                self._renew(connection)
        except UnavailableError as error:
            logger.warning("Missed a heartbeat: %s", error.reason)
            return
        if self._is_late():
            self._grace_ends = time.monotonic() + self._expiry
        self._last_beat = time.monotonic()

    def _renew(self, connection: sa.Connection) -> None:
        expires_at = Now() + self._expiry
        renewal = workers.update().where(workers.c.id == self._worker_id).values(expires_at=expires_at)
        if not connection.execute(renewal).rowcount and not self._stopped.is_set():
            connection.execute(workers.insert().values(id=self._worker_id, expires_at=expires_at))
