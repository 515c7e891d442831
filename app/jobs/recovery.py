"""The rounds that every worker makes, so that no job is left behind by one that died."""

import logging
import time
from collections.abc import Callable

import sqlalchemy as sa
from dbos import DBOS, WorkflowStatus

from app.db import Database, reporting_outages
from app.errors import UnavailableError
from app.jobs.attempts import BACK_IN_QUEUE
from app.jobs.heartbeat import Heartbeat, live_worker_ids, live_workers
from app.jobs.queue import QUEUE, dispatch, parse_workflow_id
from app.jobs.retention import delete_old_jobs
from app.jobs.store import unfinished_among
from app.jobs.tables import jobs, workers
from app.settings import Settings

_ENDED_WORKFLOWS = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]
_BATCH = 1000
_LOCK_WAITS_OF_REST = 3

logger = logging.getLogger(__name__)


class Recovery:
    def __init__(
        self, database: Database, heartbeat: Heartbeat, is_idle: Callable[[], bool], settings: Settings
    ) -> None:
        self._database = database
        self._heartbeat = heartbeat
        self._is_idle = is_idle
        self._settings = settings
        self._held_while_idle: set[str] = set()

    def make_rounds(self, interval: float) -> None:
        while True:
            try:
                with reporting_outages():
                    self._make_round()
            except UnavailableError as error:
                logger.debug("Skipped a round: %s", error.reason)
            except Exception:
                logger.exception("A round of recovery failed")
            time.sleep(interval)

    def _make_round(self) -> None:
        held = _workflows(["PENDING"])
        if self._heartbeat.is_steady:
            self._take_over({workflow.executor_id for workflow in held if workflow.executor_id})
        self._release_undelivered(
            {workflow.workflow_id for workflow in held if workflow.executor_id == DBOS.executor_id}
        )
        self._clear_ended(_workflows(_ENDED_WORKFLOWS))
        if days := self._settings.job_retention_days:
            delete_old_jobs(self._database, days)

    def _take_over(self, holders: set[str]) -> None:
        with self._database.read() as connection:
            dead = holders.union(connection.scalars(sa.select(workers.c.id))) - live_workers(connection)
        if not dead:
            return
        with self._database.write() as connection:
            held = sa.select(jobs.c.id).where(jobs.c.status == "running", jobs.c.worker_id.not_in(live_worker_ids))
            orphans = jobs.update().where(jobs.c.id.in_(held.with_for_update(skip_locked=True)))
            for job_id in connection.scalars(orphans.values(BACK_IN_QUEUE).returning(jobs.c.id)).all():
                logger.warning("Took the job from a worker that has gone silent", extra={"job_id": job_id})
            # A worker that froze in mid-heartbeat still holds its row.
            expired = sa.select(workers.c.id).where(workers.c.id.in_(dead)).with_for_update(skip_locked=True)
            connection.execute(workers.delete().where(workers.c.id.in_(expired)))
        DBOS.recover_workflows(sorted(dead))
        DBOS.wake_queue(QUEUE)

    def _release_undelivered(self, held: set[str]) -> None:
        """If the database fails just after DBOS takes a workflow for this worker, DBOS neither runs nor frees it."""
        held = held if self._is_idle() else set()
        if held & self._held_while_idle:
            DBOS.recover_workflows([DBOS.executor_id])
        self._held_while_idle = held

    def _clear_ended(self, workflows: list[WorkflowStatus]) -> None:
        """Ended workflows would only fill the database. One that ended before its job did gets a successor first."""
        if not workflows:
            return
        deliveries = [(*parse_workflow_id(workflow.workflow_id), workflow) for workflow in workflows]
        with self._database.read() as connection:
            unfinished = unfinished_among(connection, [job_id for job_id, _, _ in deliveries])
        for job_id, repeat, workflow in deliveries:
            if job_id in unfinished:
                # A worker chose to leave this job, and at once another would meet the same lock.
                delay = _LOCK_WAITS_OF_REST * self._settings.lock_timeout if workflow.status == "SUCCESS" else 0
                with self._database.write() as connection:
                    dispatch(connection, job_id, repeat + 1, workflow.priority, delay)
        DBOS.delete_workflows([workflow.workflow_id for workflow in workflows])


def _workflows(statuses: list[str]) -> list[WorkflowStatus]:
    return DBOS.list_workflows(status=statuses, limit=_BATCH, load_input=False, load_output=False)
