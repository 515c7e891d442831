"""A worker's writes to a job. Each is fenced by the attempt, so a worker that was given up for dead changes nothing."""

import logging
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from app.db import Now
from app.jobs.failures import KEPT_CRASHING, MOST_ATTEMPTS
from app.jobs.heartbeat import live_workers
from app.jobs.kinds import JobKind
from app.jobs.store import end_job
from app.jobs.tables import job_payloads, jobs
from rdpcast.schemas.jobs import UNFINISHED, JobError
from solver.state import State

BACK_IN_QUEUE = {"status": "pending", "stage": "queued", "progress": 0, "worker_id": None}

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Attempt:
    job_id: str
    kind: str
    number: int
    worker_id: str
    payload: bytes

    def is_current(self, connection: sa.Connection) -> bool:
        """False once the job is cancelled or taken over."""
        return connection.scalar(sa.select(jobs.c.id).where(self._fence)) is not None

    def report(self, connection: sa.Connection, progress: float, stage: str) -> bool:
        return self._update(connection, progress=progress, stage=stage)

    def succeed(self, connection: sa.Connection, kind: JobKind, result: State) -> bool:
        """Store the result and end the job, both or neither."""
        earlier = connection.scalar(sa.select(jobs.c.warnings).where(self._fence).with_for_update(key_share=True))
        if earlier is None:
            return False
        outcome = kind.store(connection, self.job_id, result)
        later = [notice.model_dump() for notice in outcome.warnings]
        warnings = earlier + [notice for notice in later if notice not in earlier]
        shown = {"model_id": outcome.model_id, "result": outcome.result, "warnings": warnings}
        end_job(connection, self.job_id, "succeeded", progress=1, **shown)
        return True

    def fail(self, connection: sa.Connection, error: JobError) -> None:
        if self._update(connection, error=error.model_dump()):
            end_job(connection, self.job_id, "failed")

    def give_up(self, connection: sa.Connection) -> None:
        """After a crash, which counts as an attempt."""
        if self.number < MOST_ATTEMPTS:
            self._update(connection, **BACK_IN_QUEUE)
        else:
            self.fail(connection, KEPT_CRASHING)

    def hand_back(self, connection: sa.Connection) -> None:
        """At a shutdown, which is no fault of the job's and does not count."""
        self._update(connection, **BACK_IN_QUEUE, attempts=self.number - 1)

    def _update(self, connection: sa.Connection, **values: Any) -> bool:
        return connection.execute(jobs.update().where(self._fence).values(values)).rowcount == 1

    @property
    def _fence(self) -> sa.ColumnElement[bool]:
        mine = (jobs.c.attempts == self.number) & (jobs.c.worker_id == self.worker_id)
        return (jobs.c.id == self.job_id) & (jobs.c.status == "running") & mine


def claim(connection: sa.Connection, job_id: str, worker_id: str) -> Attempt | None:
    """Begin the job's next attempt, unless it has ended, has used its attempts or is in a live worker's hands."""
    columns = jobs.c.kind, jobs.c.status, jobs.c.attempts, jobs.c.worker_id
    job = connection.execute(sa.select(*columns).where(jobs.c.id == job_id).with_for_update()).first()
    if job is None or job.status not in UNFINISHED:
        return None
    if job.worker_id not in (None, worker_id) and job.worker_id in live_workers(connection):
        return None
    if job.attempts >= MOST_ATTEMPTS:
        logger.warning("Failed: %s", KEPT_CRASHING.detail)
        end_job(connection, job_id, "failed", error=KEPT_CRASHING.model_dump())
        return None
    running = {"status": "running", "stage": "starting", "progress": 0, "worker_id": worker_id, "started_at": Now()}
    connection.execute(jobs.update().where(jobs.c.id == job_id).values(attempts=job.attempts + 1, **running))
    payload = connection.execute(sa.select(job_payloads.c.payload).where(job_payloads.c.job_id == job_id)).scalar_one()
    return Attempt(job_id, job.kind, job.attempts + 1, worker_id, payload)
