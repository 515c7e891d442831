"""What a feature provides to have work done as a job. app.job_kinds lists the kinds by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from solver.problems import Notice
from solver.state import State

# Takes the share done and the stage. Calls are cheap: the worker decides how often to write them down.
Progress = Callable[[float, str], None]


@dataclass(frozen=True)
class Outcome:
    """What a job that succeeded shows. Its warnings follow those that it was queued with."""

    model_id: str | None = None
    result: dict[str, Any] | None = None
    warnings: Sequence[Notice] = ()


@dataclass(frozen=True)
class JobKind:
    """A SolverError or ServiceError from either function fails the job with its code, without another attempt.

    `compute` turns the payload into a result in the worker's child, with no database. It may be killed at any moment.
    `store` gets the job's id and that result, inside the transaction that marks the job's success.
    """

    compute: Callable[[State, Progress], State]
    store: Callable[[Connection, str, State], Outcome]
