"""Following and cancelling jobs."""

import sqlalchemy as sa
from fastapi import APIRouter
from starlette.concurrency import run_in_threadpool

from app.http.dependencies import DatabaseDep
from app.http.paging import Paging
from app.jobs import store
from app.jobs.submission import Wait, WatcherDep
from app.jobs.tables import jobs
from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.jobs import Job, JobList, JobStatus, JobSummary

router = APIRouter(prefix="/jobs", tags=["Jobs"])


@router.get("")
def list_jobs(
    database: DatabaseDep,
    paging: Paging,
    status: JobStatus | None = None,
    kind: str | None = None,
    series: SeriesName | None = None,
) -> JobList:
    """Jobs, newest first, without their `result`."""
    filters = {"status": status, "kind": kind, "series": series}
    query = sa.select(jobs.c.number, *store.SUMMARY_COLUMNS)
    query = query.where(*(jobs.c[name] == value for name, value in filters.items() if value))
    with database.read() as connection:
        rows, next_cursor = paging.fetch(connection, query, jobs.c.number, descending=True)
    return JobList(jobs=[JobSummary.model_validate(row._asdict()) for row in rows], next_cursor=next_cursor)


@router.get("/{job_id}")
async def get_job(job_id: str, watcher: WatcherDep, wait: Wait = 0) -> Job:
    """The job as it stands, or with `wait` as soon as it has ended."""
    return await watcher.wait(await run_in_threadpool(watcher.read, job_id), wait)


@router.post("/{job_id}/cancel")
def cancel_job(job_id: str, database: DatabaseDep) -> Job:
    """Stop a pending or running job. It stores nothing. A job that has succeeded or failed gives 409."""
    with database.write() as connection:
        return store.cancel_job(connection, job_id)
