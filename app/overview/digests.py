"""The digests of all series, kept in memory and brought up to date as prices and models change."""

import logging
import threading
from collections import deque

import sqlalchemy as sa

from app.db import Database
from app.errors import UnavailableError
from app.models.store import CURRENT_MODEL_ID
from app.models.tables import models
from app.overview.digest import Digest, failed_digest, make_digest
from app.series import store as series_store
from app.series.tables import series
from app.track_record import store as track_store

_STATES = sa.select(*series.c["id", "name", "revision"], CURRENT_MODEL_ID.label("model_id"))
# It changes with every change that bears on a digest, bar rare coincidences that the next request makes up for.
_FINGERPRINT = sa.select(
    *(
        sa.select(sa.func.sum(column)).scalar_subquery()
        for column in (series.c.id, series.c.revision, models.c.promotion)
    )
)
_GROUP = 25  # series that share a transaction
_GLANCE_SECONDS = 0.5
_MOST_GLANCES = 20  # that changes may go on for before they are followed all the same

logger = logging.getLogger(__name__)


class Digests:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._by_series: dict[int, Digest] = {}
        self._unsaved: deque[tuple[int, track_store.Entry]] = deque()  # by the id of their series
        self._turn = threading.Lock()
        self._stopped = threading.Event()

    def current(self) -> list[Digest]:
        """One for each series, none older than this call. Callers that race share the work."""
        with self._database.read() as connection:
            states = {row.id: (row.revision, row.model_id) for row in connection.execute(_STATES)}
        stale = [series_id for series_id, state in states.items() if not self._matches(series_id, *state)]
        for start in range(0, len(stale), _GROUP):
            with self._turn:
                if not self._stopped.is_set():
                    self._renew(stale[start : start + _GROUP])
        for gone in set(self._by_series) - states.keys():
            # A newer id is that of a series that another caller has seen since.
            if gone < max(states, default=gone + 1):
                self._by_series.pop(gone, None)
        return [digest for series_id in states if (digest := self._by_series.get(series_id))]

    def start(self) -> None:
        """Follow changes in the background, so that a request seldom has anything to wait for."""
        threading.Thread(target=self._follow, name="overview", daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()

    def _matches(self, series_id: int, revision: int, model_id: str | None) -> bool:
        digest = self._by_series.get(series_id)
        return digest is not None and (digest.revision, digest.model_id) == (revision, model_id)

    def _renew(self, series_ids: list[int]) -> None:
        with self._database.read() as connection:
            for row in connection.execute(_STATES.where(series.c.id.in_(series_ids))).all():
                if not self._matches(row.id, row.revision, row.model_id):
                    self._by_series[row.id] = self._make(connection, row.id, row.name, row.model_id)

    def _make(self, connection: sa.Connection, series_id: int, name: str, model_id: str | None) -> Digest:
        try:
            digest, entries = make_digest(connection, name, model_id, self._by_series.get(series_id))
        except sa.exc.SQLAlchemyError:
            raise
        except Exception:
            logger.exception("The overview's row of %s could not be made", name)
            return failed_digest(series_store.info(connection, name), model_id)
        self._unsaved.extend((series_id, entry) for entry in entries)
        return digest

    def _save(self) -> None:
        """Only in the background, so that no request waits to write. What is lost is worked out again when needed."""
        if worked_out := [self._unsaved.popleft() for _ in range(len(self._unsaved))]:
            with self._database.write() as connection:
                track_store.save(connection, worked_out)

    def _follow(self) -> None:
        """It waits for a pause in the changes, so as not to slow a feed down with work that the next row outdates."""
        followed: object = None
        seen: object = None
        glances = 0
        while not self._stopped.wait(_GLANCE_SECONDS):
            try:
                before, seen = seen, self._database.read_row(_FINGERPRINT, {})
                glances = 0 if seen == followed else glances + 1
                if glances and (seen == before or glances >= _MOST_GLANCES):
                    followed, glances = seen, 0
                    self.current()
                self._save()
            except UnavailableError:
                followed = None
            except Exception:
                logger.exception("The overview could not be prepared")
