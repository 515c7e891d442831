"""Training again as prices arrive. Callers hold the lock on the series' row, so racing appends queue one job."""

from dataclasses import replace

import sqlalchemy as sa

from app.errors import ServiceError
from app.series import store as series_store
from app.series.store import Head
from app.settings import Settings
from app.training import schedule
from app.training.job import queue_training
from app.training.schemas import TrainOptions
from solver.problems import Notice, SolverError


def after_change(connection: sa.Connection, settings: Settings, head: Head) -> list[Notice]:
    """Queue the series' training if it is due. The prices are kept even when that cannot be done."""
    last = schedule.find(connection, head.id)
    if last is None:
        return []
    if not _is_due(connection, head, last):
        if head.count < last.count:
            schedule.put(connection, head.id, replace(last, count=head.count))
        return []
    _, series = series_store.load(connection, head.name)
    try:
        job = queue_training(connection, settings, head, series, TrainOptions(**last.options), is_repeat=True)
    except (ServiceError, SolverError) as refusal:
        return [Notice(code="retraining_failed", message=f"Retraining is due but was not queued. {refusal}")]
    schedule.put(connection, head.id, replace(last, count=head.count, last_date=head.last_date))
    return [Notice(code="retraining_queued", message=f"The series is being retrained by job {job.id}.")]


def _is_due(connection: sa.Connection, head: Head, last: schedule.Schedule) -> bool:
    every: int = last.options["retrain_every"]
    if head.last_date is None or last.last_date is None:
        return head.count - last.count >= every
    # By date, since a feed that replaces a window of fixed length brings new prices too.
    _, newest = series_store.load(connection, head.name, last=every)
    return len(newest) == every and str(newest.date_at(0)) > last.last_date
