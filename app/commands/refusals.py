"""The end of a command over many series, some of which were refused or failed."""

from collections.abc import Sequence

from app.commands import terminal
from app.commands.exits import CommandError, Status
from rdpcast import Notice
from rdpcast.schemas.common import Problem
from rdpcast.schemas.jobs import JobError


def report_refusals(errors: Sequence[tuple[str, Problem | JobError]], total: int) -> None:
    """Names each with its cause, and fails with the status of the gravest. The results have been written by now."""
    if not errors:
        return
    notices = ((name, Notice(code=error.code, message=f"{error.detail} [{error.code}]")) for name, error in errors)
    terminal.warn_each(notices, "Error", "red")
    statuses = {_status(error) for _, error in errors}
    status = next(each for each in (Status.JOB_FAILED, Status.REFUSED, Status.UNAVAILABLE) if each in statuses)
    others = " The others are done." if len(errors) < total else ""
    raise CommandError(f"{len(errors):,} of {total:,} series failed.{others}", status)


def _status(error: Problem | JobError) -> Status:
    if isinstance(error, JobError):
        return Status.JOB_FAILED
    return Status.UNAVAILABLE if error.status == 429 or error.status >= 500 else Status.REFUSED
