"""The reasons that a failed job gives."""

import logging

from app.errors import ServiceError
from rdpcast.schemas.common import storable
from rdpcast.schemas.jobs import JobError
from solver.problems import SolverError

MOST_ATTEMPTS = 3

KEPT_CRASHING = JobError(
    code="worker_crashed",
    detail=f"The process that ran this job died in each of {MOST_ATTEMPTS} attempts, most often for lack of memory. "
    "Ask for fewer rows or a smaller grid, or give the workers more memory.",
)

logger = logging.getLogger(__name__)


def out_of_time(limit: float) -> JobError:
    return JobError(
        code="time_limit",
        detail=f"The job ran past the limit of {limit:g} seconds. Ask for less, or raise RDPCAST_JOB_TIME_LIMIT.",
    )


def explain(error: Exception) -> JobError:
    """A refusal speaks for itself. Anything else is logged, and its text is kept from the caller."""
    if isinstance(error, SolverError | ServiceError):
        return JobError(code=error.code, detail=storable(str(error)))
    if isinstance(error, MemoryError):
        return JobError(code="out_of_memory", detail="The job needs more memory than the worker has. Ask for less.")
    logger.error("The job raised an unexpected error", exc_info=error)
    detail = f"The job failed with {type(error).__name__}. The worker's log has the cause under the job's id."
    return JobError(code="internal_error", detail=detail)
