"""What the client raises."""

from rdpcast.schemas.common import Problem
from rdpcast.schemas.jobs import Job


class ClientError(Exception):
    """`code` is stable, and `detail` names the cause and the remedy."""

    def __init__(self, code: str, detail: str) -> None:
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.detail} [{self.code}]"


class RefusedError(ClientError):
    """The request is at fault, so sending it again will not help. `problem` is the whole problem document."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.code, problem.detail)
        self.status = problem.status
        self.problem = problem


class UnavailableError(ClientError):
    """No usable answer came, in spite of the retries that were safe. A later try may succeed."""


class JobFailedError(ClientError):
    """The job failed or was cancelled."""

    def __init__(self, job: Job) -> None:
        if job.error:
            super().__init__(job.error.code, job.error.detail)
        else:
            super().__init__("job_cancelled", f"Job {job.id} was cancelled.")
        self.job = job


class JobTimeoutError(ClientError):
    """The time to wait ran out. The job goes on."""

    def __init__(self, job: Job) -> None:
        super().__init__("wait_timeout", f"Job {job.id} is still {job.status}. Wait for it again, or cancel it.")
        self.job = job
