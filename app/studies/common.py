"""What every study's route and job kind is made of.

A study's module has a `router` and a `KIND`. Its route checks all that it can, copies the prices into the payload and
queues the job; its kind turns that payload into a report.
"""

from collections.abc import Callable

from sqlalchemy import Connection

from app.jobs.kinds import JobKind, Outcome
from app.series import store as series_store
from app.training.stretch import Stretch
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.report import Report
from rdpcast.schemas.training import StretchOptions
from solver.progress import Progress
from solver.state import State


def load_stretch(connection: Connection, name: str, options: StretchOptions) -> Stretch:
    return Stretch.cut(series_store.load(connection, name)[1], options)


def study_kind(run: Callable[[State, Progress], Report]) -> JobKind:
    """The report becomes the job's `result`, and its warnings the job's."""
    return JobKind(lambda payload, progress: run(payload, progress).model_dump(), _store)


def _store(connection: Connection, job_id: str, report: State) -> Outcome:
    return Outcome(result=report, warnings=[Notice(**notice) for notice in report["warnings"]])
