"""Waiting for jobs to end without holding a thread."""

import asyncio
from contextlib import suppress

from starlette.concurrency import run_in_threadpool

from app.db import Database
from app.errors import UnavailableError
from app.jobs.store import get_job, unfinished_among
from rdpcast.schemas.jobs import Job

_SHORTEST_PAUSE = 0.005
_LONGEST_PAUSE = 0.25
_PAUSE_PER_SECOND_WAITED = 0.02


class JobWatcher:
    """One query serves all waiting requests. It is repeated less often as they age, adding about 1% to a wait."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiters: dict[asyncio.Event, str] = {}
        self._newest_arrival = 0.0
        self._poller: asyncio.Task[None] | None = None
        self._closing = False

    async def wait(self, job: Job, seconds: float) -> Job:
        """The job once it has ended, or as it stands after `seconds`."""
        if job.has_ended or not seconds:
            return job
        ended = asyncio.Event()
        self._waiters[ended] = job.id
        self._newest_arrival = asyncio.get_running_loop().time()
        if self._poller is None or self._poller.done():
            self._poller = asyncio.create_task(self._poll())
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), seconds)
            return await run_in_threadpool(self.read, job.id)
        except UnavailableError:
            # The job is safely stored, and an error would invite the caller to submit it again.
            return job
        finally:
            del self._waiters[ended]

    def read(self, job_id: str) -> Job:
        with self._database.read() as connection:
            return get_job(connection, job_id)

    def release_all(self) -> None:
        """Let every waiting request answer now, since the server is stopping."""
        self._closing = True

    async def _poll(self) -> None:
        while self._waiters:
            waited = asyncio.get_running_loop().time() - self._newest_arrival
            await asyncio.sleep(min(max(waited * _PAUSE_PER_SECOND_WAITED, _SHORTEST_PAUSE), _LONGEST_PAUSE))
            waiters = dict(self._waiters)
            unfinished = set() if self._closing else await run_in_threadpool(self._unfinished, set(waiters.values()))
            for ended, job_id in waiters.items():
                if job_id not in unfinished:
                    ended.set()

    def _unfinished(self, job_ids: set[str]) -> set[str]:
        try:
            with self._database.read() as connection:
                return unfinished_among(connection, job_ids)
        except UnavailableError:
            return job_ids
