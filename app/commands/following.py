"""Shows a job's progress until it ends."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn

from app.commands import terminal
from app.commands.exits import CommandError, Status
from app.commands.text import counted, printable
from rdpcast import Client, ClientError, RefusedError, Rows, TrainResult
from rdpcast.schemas.jobs import Job

_USUAL_PICK_UP_SECONDS = 3


def follow(client: Client, job_id: str) -> Job:
    """The job once it has succeeded. Ctrl-C cancels it."""
    try:
        with _bar() as bar:
            return client.wait(job_id, on_progress=_Watcher(client, bar))
    except KeyboardInterrupt:
        raise CommandError(f"Interrupted. {_cancel(client, job_id)}", Status.INTERRUPTED) from None


def follow_batch(client: Client, names: Sequence[str], options: dict[str, Any]) -> Rows[TrainResult]:
    """Trains each series, and gives the results once all have ended. Ctrl-C cancels those that have not."""
    jobs: list[Job] = []

    def watch(results: Sequence[TrainResult]) -> None:
        jobs[:] = [result.job for result in results if result.job]
        waiting = [job for job in jobs if not job.has_ended]
        if waiting:
            done, job = len(results) - len(waiting), waiting[0]
            watcher(job, (done + job.progress) / len(names), f"{done:,} of {len(names):,} done; {job.series}")

    try:
        with _bar() as bar:
            watcher = _Watcher(client, bar)
            return client.train_batch(names, on_progress=watch, **options)
    except KeyboardInterrupt:
        raise CommandError(f"Interrupted. {_cancel_all(client, jobs)}", Status.INTERRUPTED) from None


@contextmanager
def working(stage: str) -> Iterator[None]:
    """Shows that a request of unknown length goes on."""
    with _bar() as bar:
        bar.add_task(stage, total=None)
        yield


def _bar() -> Progress:
    screen = terminal.console(stderr=True)
    screen.width -= len(" ^C")  # or the echo of Ctrl-C starts a new line, and the bar is left behind
    stage = TextColumn("{task.description}", markup=False)
    columns = (SpinnerColumn("line"), BarColumn(20), TaskProgressColumn(), TimeElapsedColumn(), stage)
    return Progress(*columns, console=screen, transient=True, redirect_stdout=False, disable=not screen.is_interactive)


class _Watcher:
    def __init__(self, client: Client, bar: Progress) -> None:
        self._client = client
        self._bar = bar
        self._task = bar.add_task("queued", total=1)
        self._check_workers_at: float | None = time.monotonic() + _USUAL_PICK_UP_SECONDS

    def __call__(self, job: Job, share: float | None = None, stage: str | None = None) -> None:
        """`share` and `stage` are those of the batch that the job is part of."""
        completed = job.progress if share is None else share
        self._bar.update(self._task, completed=completed, description=printable(stage or job.stage))
        if job.status == "pending" and self._check_workers_at and time.monotonic() > self._check_workers_at:
            self._check_workers_at = None
            with suppress(ClientError):
                if not self._client.ready().workers:
                    self._bar.console.print("No worker is running, so the job waits. Start one with `rdpcast worker`.")


def _cancel(client: Client, job_id: str) -> str:
    try:
        client.cancel_job(job_id)
    except RefusedError as error:
        return error.detail
    except (ClientError, KeyboardInterrupt):
        return f"Job {job_id} could not be cancelled, and may still run."
    return f"Job {job_id} is cancelled."


def _cancel_all(client: Client, jobs: Sequence[Job]) -> str:
    """From the back of the queue, so that no worker starts one in vain."""
    if not jobs:
        return "Any trainings that were queued by then go on."
    cancelled = 0
    try:
        for job in reversed([job for job in jobs if not job.has_ended]):
            with suppress(RefusedError):
                cancelled += client.cancel_job(job.id).status == "cancelled"
    except (ClientError, KeyboardInterrupt):
        return f"Cancelled {counted(cancelled, 'training')}; others may still run."
    return f"Cancelled {counted(cancelled, 'training')}. The models that were ready stay."
