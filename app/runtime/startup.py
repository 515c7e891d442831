"""The API's start-up, in the background, so that /health answers while the database is away or kernels compile."""

import logging
import threading
from collections.abc import Callable

from app.db import Database
from app.errors import UnavailableError
from app.migrating import migrate_when_reachable
from app.processes import exiting_on_failure, freeze_startup_objects
from solver.warm import warm_default_model, warm_features

_USUAL_MIGRATION_SECONDS = 5

logger = logging.getLogger(__name__)


class Startup:
    def __init__(self, database: Database, when_ready: Callable[[], None]) -> None:
        self._database = database
        self._when_ready = when_ready
        self._migrated = threading.Event()
        self._warm = threading.Event()

    def begin(self) -> None:
        """Wait a little for the schema, so that the first request after a usual start is not refused."""
        threading.Thread(target=self._run, name="start-up", daemon=True).start()
        self._migrated.wait(_USUAL_MIGRATION_SECONDS)

    def require_schema(self) -> None:
        if not self._migrated.is_set():
            raise UnavailableError("starting", "The service is still waiting for its database. Try again shortly.")

    def require_kernels(self) -> None:
        self.require_schema()
        if not self._warm.is_set():
            raise UnavailableError("warming_up", "The kernels are still being compiled or loaded. Try again shortly.")

    def _run(self) -> None:
        with exiting_on_failure():
            migrate_when_reachable(self._database)
            self._migrated.set()
            # On a cold cache the workers compile the solver meanwhile.
            warm_features()
            warm_default_model()
            freeze_startup_objects()
            self._warm.set()
            self._when_ready()
            logger.info("The API is ready")
