"""Jobs as callers see them."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from rdpcast.schemas.notices import Notice

JobStatus = Literal["pending", "running", "succeeded", "failed", "cancelled"]
UNFINISHED: tuple[JobStatus, ...] = ("pending", "running")


class JobError(BaseModel):
    """Why a job failed, in the words of a problem document."""

    code: str
    detail: str


class JobSummary(BaseModel):
    id: str
    kind: str = Field(description="`train`, or the name of a study")
    status: JobStatus
    progress: float = Field(description="The share done, from 0 to 1")
    stage: str = Field(description="What the job is doing, for people to read")
    attempts: int = Field(description="How often a worker has begun it; a crash leads to another, up to three")
    series: str | None
    model_id: str | None
    error: JobError | None
    warnings: list[Notice]
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @property
    def has_ended(self) -> bool:
        return self.status not in UNFINISHED


class Job(JobSummary):
    result: dict[str, Any] | None = Field(description="What a study found")


class JobList(BaseModel):
    jobs: list[JobSummary]
    next_cursor: str | None
