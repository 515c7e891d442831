"""What a feature provides to have work done as a job. Kinds are registered by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from sqlalchemy import Connection

from app.errors import InvalidError
from rdpcast.schemas.notices import Notice
from solver.progress import Progress
from solver.state import State

# Where each kind is defined. Modules are imported on first use, since some bring heavy libraries.
_REGISTRY: dict[str, str] = {}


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


def register_kind(name: str, location: str) -> None:
    """`location` names a JobKind as `module:attribute`."""
    _REGISTRY[name] = location


def kind_names() -> list[str]:
    return list(_REGISTRY)


def find_kind(name: str) -> JobKind:
    if name not in _REGISTRY:
        raise InvalidError("unknown_kind", f"This worker knows no {name!r} job: upgrade it to the API's version.")
    kind: JobKind = resolve_name(_REGISTRY[name])
    return kind
