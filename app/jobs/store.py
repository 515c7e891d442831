"""Reading jobs, and ending them."""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa

from app.db import Database, Now
from app.errors import ConflictError, NotFoundError
from app.jobs.tables import job_payloads, jobs
from rdpcast.schemas.jobs import UNFINISHED, Job, JobStatus, JobSummary

JOB_COLUMNS = [jobs.c[name] for name in Job.model_fields]
SUMMARY_COLUMNS = [jobs.c[name] for name in JobSummary.model_fields]
is_unfinished = jobs.c.status.in_(UNFINISHED)

_PENDING = sa.select(jobs.c.number).where(jobs.c.status == "pending").limit(1)


def get_job(connection: sa.Connection, job_id: str) -> Job:
    row = connection.execute(sa.select(*JOB_COLUMNS).where(jobs.c.id == job_id)).first()
    if row is None:
        raise NotFoundError("job_not_found", f"There is no job {job_id!r}. GET /jobs lists them.")
    return Job.model_validate(row._asdict())


def unfinished_among(connection: sa.Connection, job_ids: Collection[str]) -> set[str]:
    rows = connection.execute(sa.select(jobs.c.id, jobs.c.status).where(jobs.c.id.in_(job_ids)))
    return {job_id for job_id, status in rows if status in UNFINISHED}


def is_any_pending(database: Database) -> bool:
    return database.read_row(_PENDING, {}) is not None


def end_job(connection: sa.Connection, job_id: str, status: JobStatus, **values: Any) -> None:
    """End the job unless it has ended already, and drop its payload."""
    ending = jobs.update().where(jobs.c.id == job_id, is_unfinished)
    connection.execute(ending.values(status=status, stage=status, finished_at=Now(), **values))
    connection.execute(job_payloads.delete().where(job_payloads.c.job_id == job_id))


def cancel_job(connection: sa.Connection, job_id: str) -> Job:
    """The worker watches the row, and stops computing when it sees this."""
    end_job(connection, job_id, "cancelled")
    job = get_job(connection, job_id)
    if job.status != "cancelled":
        raise ConflictError("job_finished", f"Job {job_id} has already {job.status}, so there is nothing to cancel.")
    return job
