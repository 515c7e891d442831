"""Training again as prices arrive. Callers hold the lock on the series' row, so racing appends queue one job."""

from dataclasses import replace

import sqlalchemy as sa

from app.errors import ServiceError
from app.series import store as series_store
from app.series.store import SeriesInfo
from app.settings import Settings
from app.training import schedule
from app.training.job import queue_training
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.training import TrainOptions
from solver.problems import SolverError


def after_change(connection: sa.Connection, settings: Settings, info: SeriesInfo) -> list[Notice]:
    """Queue the series' training if it is due. The prices are kept even when that cannot be done."""
    last = schedule.find(connection, info.id)
    if last is None:
        return []
    if not _is_due(connection, info, last):
        if info.count < last.count:
            schedule.put(connection, info.id, replace(last, count=info.count))
        return []
    _, series = series_store.load(connection, info.name)
    try:
        job = queue_training(connection, settings, info, series, TrainOptions(**last.options), cause="schedule")
    except (ServiceError, SolverError) as refusal:
        return [Notice(code="retraining_failed", message=f"Retraining is due but was not queued. {refusal}")]
    schedule.put(connection, info.id, replace(last, count=info.count, last_date=info.last_date))
    return [Notice(code="retraining_queued", message=f"The series is being retrained by job {job.id}.")]


def _is_due(connection: sa.Connection, info: SeriesInfo, last: schedule.Schedule) -> bool:
    every: int = last.options["retrain_every"]
    if info.last_date is None or last.last_date is None:
        return info.count - last.count >= every
    # By date, since a feed that replaces a window of fixed length brings new prices too.
    _, newest = series_store.load(connection, info.name, last=every)
    return len(newest) == every and str(newest.date_at(0)) > last.last_date
