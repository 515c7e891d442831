"""Shows a job's progress until it ends."""

import time
from contextlib import suppress

from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn

from app.commands import terminal
from app.commands.exits import CommandError, Status
from app.commands.text import printable
from rdpcast import Client, ClientError, RefusedError
from rdpcast.schemas.jobs import Job

_USUAL_PICK_UP_SECONDS = 3


def follow(client: Client, job_id: str) -> Job:
    """The job once it has succeeded. Ctrl-C cancels it."""
    try:
        with _bar() as bar:
            return client.wait(job_id, on_progress=_Watcher(client, bar))
    except KeyboardInterrupt:
        raise CommandError(f"Interrupted. {_cancel(client, job_id)}", Status.INTERRUPTED) from None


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

    def __call__(self, job: Job) -> None:
        self._bar.update(self._task, completed=job.progress, description=printable(job.stage))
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
