"""Replies of the probes."""

from typing import Literal

from pydantic import BaseModel, Field


class Health(BaseModel):
    status: Literal["ok"]
    version: str


class Readiness(BaseModel):
    status: Literal["ready"]
    workers: int = Field(description="Live workers. With none, jobs wait, and all else works")
    max_body_bytes: int | None = Field(default=None, description="The largest body that a request may have")
