"""POST /train/batch: one job for each of many series."""

import time
from dataclasses import replace
from functools import partial

import sqlalchemy as sa
from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from app.errors import ServiceError, is_outage
from app.http.dependencies import SettingsDep
from app.http.problems import problem_document
from app.http.turns import turn_in_thread
from app.jobs.queue import require_room
from app.jobs.submission import Submission, SubmissionDep
from app.jobs.tables import jobs
from app.series import store as series_store
from app.series.tables import series
from app.settings import Settings
from app.training import schedule
from app.training.job import Order
from rdpcast.schemas.common import Problem
from rdpcast.schemas.jobs import Job
from rdpcast.schemas.training import TrainBatchReply, TrainBatchRequest, TrainOptions, TrainResult
from solver.problems import SolverError
from solver.training.experiment import read_params

router = APIRouter(tags=["Training"])

_ENDED = {"model": TrainBatchReply, "description": "No job is left to wait for"}


@router.post("/train/batch", status_code=202, responses={200: _ENDED})
async def start_trainings(
    batch: TrainBatchRequest, submission: SubmissionDep, settings: SettingsDep, response: Response
) -> TrainBatchReply:
    """Train many stored series alike. The queue takes the whole batch or none of it, and single jobs go first."""
    deadline = time.monotonic() + submission.wait
    results = await run_in_threadpool(_queue_all, submission, settings, batch)
    for result in results if submission.wait else ():
        if result.job:
            result.job = await submission.watcher.wait(result.job, max(deadline - time.monotonic(), 0))
            result.status = 200 if result.job.has_ended else 202
    response.status_code = 202 if any(result.status == 202 for result in results) else 200
    return TrainBatchReply(results=results)


def _queue_all(submission: Submission, settings: Settings, batch: TrainBatchRequest) -> list[TrainResult]:
    read_params(batch)
    with submission.database.read() as connection:
        stored = connection.scalars(sa.select(series.c.name).order_by(series.c.name)) if batch.series is None else ()
        names = list(dict.fromkeys(batch.series or stored))
        if len(names) > settings.max_queued_jobs or not _is_retry(connection, submission, names):
            require_room(connection, settings, len(names))
    choices = batch.model_dump(exclude={"series"}, exclude_unset=True)
    return [_queue(submission, settings, name, TrainOptions(**choices, series=name)) for name in names]


def _is_retry(connection: sa.Connection, submission: Submission, names: list[str]) -> bool:
    """Then the batch has been admitted before, and its own jobs may be what fills the queue."""
    if not submission.idempotency_key:
        return False
    key = jobs.c.idempotency_key
    used = connection.scalars(sa.select(key).where(key.startswith(submission.idempotency_key, autoescape=True)))
    return not set(used).isdisjoint(_key_of(submission, name) for name in names)


def _key_of(submission: Submission, name: str) -> str | None:
    return submission.idempotency_key and f"{submission.idempotency_key} {name}"


def _queue(submission: Submission, settings: Settings, name: str, options: TrainOptions) -> TrainResult:
    """In a short transaction of its own, so that other writers get their turn."""
    key = _key_of(submission, name)
    try:
        with submission.database.read() as connection:
            order = Order.of(settings, *series_store.load(connection, name), options, "batch")
        create = partial(_create_job, settings, order, options)
        with turn_in_thread(name):
            job = replace(submission, idempotency_key=key).create_once(create, schedule.options_state(options))
    except (ServiceError, SolverError) as refusal:
        if is_outage(refusal):
            raise
        problem = Problem(**problem_document(refusal))
        return TrainResult(name=name, status=problem.status, error=problem)
    return TrainResult(name=name, status=202, job=job)


def _create_job(settings: Settings, order: Order, options: TrainOptions, connection: sa.Connection) -> Job:
    info = series_store.info(connection, order.series.name, lock=True)
    if options.retrain_every == 0:
        schedule.remove(connection, info.id)
    return order.queue(connection, settings)
