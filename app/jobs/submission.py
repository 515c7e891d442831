"""What all routes that start a job share: the Idempotency-Key, `?wait=` and the reply.

@router.post("/things", **STARTS_JOB)
async def start_thing(request: ThingRequest, submission: SubmissionDep, settings: SettingsDep) -> Response:
    def create(connection: Connection) -> Job:
        return enqueue(connection, settings, "thing", payload)

    return await submission.submit(create, request.model_dump(mode="json"))
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import Depends, Header, Query, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.types import Receive, Scope, Send

from app.db import Database, lock_name
from app.errors import InvalidError
from app.http.budget import release_body
from app.http.dependencies import DatabaseDep
from app.http.turns import turn_to_change
from app.jobs.store import get_job
from app.jobs.tables import jobs
from app.jobs.waiting import JobWatcher
from rdpcast.schemas.jobs import Job
from solver.state import State, pack

Wait = Annotated[float, Query(ge=0, le=300, description="Seconds to wait for the job to end before answering")]

STARTS_JOB: dict[str, Any] = {
    "status_code": 202,
    "response_model": Job,
    "response_description": "The job is stored and will end. `Location` says where to follow it.",
    "responses": {200: {"model": Job, "description": "The job ended within `wait`. Its `status` says how."}},
}


class _JobReply(Response):
    """Waits for the job only after the route has returned and let go of the request's prices."""

    def __init__(self, watcher: JobWatcher, job: Job, wait: float) -> None:
        super().__init__()
        self._watcher = watcher
        self._job = job
        self._wait = wait

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        release_body(scope)
        job = await self._watcher.wait(self._job, self._wait)
        status = 200 if self._wait and job.has_ended else 202
        reply = Response(job.model_dump_json(), status, {"Location": f"/jobs/{job.id}"}, "application/json")
        await reply(scope, receive, send)


@dataclass(frozen=True)
class Submission:
    database: Database
    watcher: JobWatcher
    path: str
    wait: float
    idempotency_key: str | None

    async def submit(self, create: Callable[[sa.Connection], Job], asked: State, series: str | None = None) -> Response:
        """Run `create` in a thread and a write transaction, unless the request is a retry, and answer with the job.

        `asked` is what the caller sent, parsed, and nothing that was generated or read from the database: it tells a
        retry from another request under the same key. `series` is the one that `create` locks, if any.
        """
        async with turn_to_change(series):
            job = await run_in_threadpool(self.create_once, create, asked)
        return _JobReply(self.watcher, job, self.wait)

    def create_once(self, create: Callable[[sa.Connection], Job], asked: State) -> Job:
        """The blocking part of `submit`."""
        key = self.idempotency_key
        with self.database.write() as connection:
            if not key:
                return create(connection)
            fingerprint = hashlib.sha256(pack({self.path: asked})).hexdigest()
            if earlier := _replay(connection, key, fingerprint):
                return earlier
            job = create(connection)
            connection.execute(
                jobs.update().where(jobs.c.id == job.id).values(idempotency_key=key, fingerprint=fingerprint)
            )
            return job


def _replay(connection: sa.Connection, key: str, fingerprint: str) -> Job | None:
    lock_name(connection, f"idempotency key {key}")
    earlier = connection.execute(sa.select(jobs.c.id, jobs.c.fingerprint).where(jobs.c.idempotency_key == key)).first()
    if earlier is None:
        return None
    if earlier.fingerprint != fingerprint:
        raise InvalidError(
            "idempotency_key_reused",
            f"This Idempotency-Key started job {earlier.id} with a different request. Use a new key for a new request.",
        )
    return get_job(connection, earlier.id)


async def _watcher(request: Request) -> JobWatcher:
    watcher: JobWatcher = request.app.state.job_watcher
    return watcher


WatcherDep = Annotated[JobWatcher, Depends(_watcher)]


async def _submission(
    request: Request,
    database: DatabaseDep,
    watcher: WatcherDep,
    wait: Wait = 0,
    idempotency_key: Annotated[
        str | None, Header(alias="Idempotency-Key", max_length=255, description="Makes a retry return the same job")
    ] = None,
) -> Submission:
    return Submission(database, watcher, request.scope["path"], wait, idempotency_key)


SubmissionDep = Annotated[Submission, Depends(_submission)]
