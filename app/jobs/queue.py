"""Putting a job on the queue."""

import logging
import uuid
from collections.abc import Sequence
from functools import lru_cache

import sqlalchemy as sa
from dbos import DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions

from app.db import Now
from app.errors import BusyError, InvalidError
from app.jobs.store import JOB_COLUMNS, is_unfinished
from app.jobs.tables import job_payloads, jobs
from app.settings import Settings
from rdpcast.schemas.jobs import Job
from rdpcast.schemas.notices import Notice
from solver.state import State, pack

# These are stored with every queued job: to change one would strand those jobs at an upgrade.
APPLICATION = "rdpcast"
APPLICATION_VERSION = "1"
QUEUE = "jobs"
WORKFLOW = "run_job"

# DBOS starts the lowest first. A workflow that is given no priority has 0.
_BULK_PRIORITY = 10

logger = logging.getLogger(__name__)


def enqueue(
    connection: sa.Connection,
    settings: Settings,
    kind: str,
    payload: State,
    *,
    series: str | None = None,
    warnings: Sequence[Notice] = (),
    bulk: bool = False,
    has_room: bool = False,
) -> Job:
    """Queue a job in the caller's write transaction. If the queue is full, raise BusyError before writing anything.

    A `bulk` job, one of a batch or a retraining, starts only when no other kind is waiting.
    `has_room` says that `require_room` has admitted the job's whole batch, so that the queue cannot refuse it.
    """
    if not has_room:
        require_room(connection, settings)
    job_id = uuid.uuid4().hex
    row = {
        "id": job_id,
        "kind": kind,
        "status": "pending",
        "progress": 0,
        "stage": "queued",
        "attempts": 0,
        "series": series,
        "warnings": [notice.model_dump() for notice in warnings],
    }
    stored = connection.execute(jobs.insert().values(created_at=Now()).returning(*JOB_COLUMNS), row).one()
    connection.execute(job_payloads.insert(), {"job_id": job_id, "payload": pack(payload)})
    dispatch(connection, job_id, priority=_BULK_PRIORITY if bulk else None)
    logger.info("Queued a %s job", kind, extra={"job_id": job_id})
    return Job.model_validate(stored._asdict())


def dispatch(
    connection: sa.Connection, job_id: str, repeat: int = 0, priority: int | None = None, delay: float = 0
) -> None:
    """Have DBOS deliver the job to a worker. It ignores a second call with the same `repeat`."""
    options = EnqueueOptions(
        workflow_name=WORKFLOW, queue_name=QUEUE, workflow_id=f"{job_id}.{repeat}", app_version=APPLICATION_VERSION
    )
    if priority:
        options["priority"] = priority
    if delay:
        options["delay_seconds"] = delay
    _client(connection.engine).enqueue_in_transaction(connection, options, job_id)


def parse_workflow_id(workflow_id: str) -> tuple[str, int]:
    """The `job_id` and `repeat` that it was dispatched with."""
    job_id, _, repeat = workflow_id.partition(".")
    return job_id, int(repeat)


def room(connection: sa.Connection, settings: Settings) -> int:
    """How many more jobs the queue takes."""
    queued = connection.execute(sa.select(sa.func.count()).where(is_unfinished)).scalar_one()
    return max(0, settings.max_queued_jobs - queued)


def require_room(connection: sa.Connection, settings: Settings, count: int = 1) -> None:
    """Admit `count` jobs or none. Room is not set aside, so batches that race may together pass the limit."""
    limit = settings.max_queued_jobs
    if count > limit:
        raise InvalidError(
            "batch_too_large",
            f"These are {count:,} jobs and the queue holds {limit:,}, so none was queued. "
            "Send them in parts, or raise RDPCAST_MAX_QUEUED_JOBS.",
        )
    if count > (free := room(connection, settings)):
        state = f"has room for {free:,} of these {count:,} jobs" if free else f"is full at {limit:,} jobs"
        raise BusyError(
            "queue_full",
            f"The queue {state}, so none was queued. Try again later, add workers or raise RDPCAST_MAX_QUEUED_JOBS.",
        )


@lru_cache(maxsize=1)
def _client(engine: sa.Engine) -> DBOSClient:
    return DBOSClient(
        system_database_engine=engine,
        serializer=DBOSPortableJSONSerializer(),
        application_name=APPLICATION,
        lazy=True,
        retry_connection_errors=False,
    )
