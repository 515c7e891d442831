"""Training again as prices arrive. Callers hold the lock on the series' row, so racing appends queue one job."""

import sqlalchemy as sa

from app.errors import NotFoundError, ServiceError
from app.series import store as series_store
from app.series.store import Head
from app.settings import Settings
from app.training.job import queue_training
from app.training.schemas import Retraining, TrainOptions
from app.training.tables import retrainings
from solver.problems import Notice, SolverError


def reschedule(connection: sa.Connection, head: Head, options: TrainOptions) -> list[Notice]:
    """A training that replaces the current model also replaces the schedule, which would otherwise undo it."""
    if options.retrain_every is None and not options.promote:
        return []
    was_on = switch_off(connection, head)
    if options.retrain_every:
        row = {"series_id": head.id, "options": options.model_dump(), "count": head.count, "last_date": head.last_date}
        connection.execute(retrainings.insert(), row)
    elif was_on and options.retrain_every is None:
        message = "This training has no `retrain_every`, so the series is no longer retrained as prices arrive."
        return [Notice(code="retraining_stopped", message=message)]
    return []


def switch_off(connection: sa.Connection, head: Head) -> bool:
    return connection.execute(retrainings.delete().where(retrainings.c.series_id == head.id)).rowcount > 0


def describe(connection: sa.Connection, head: Head) -> Retraining:
    options = connection.scalar(sa.select(retrainings.c.options).where(retrainings.c.series_id == head.id))
    if options is None:
        raise NotFoundError("retraining_not_found", f"{head.name} is not retrained. Train it with `retrain_every`.")
    return Retraining(series=head.name, retrain_every=options["retrain_every"], request=options)


def after_change(connection: sa.Connection, settings: Settings, head: Head) -> list[Notice]:
    """Queue the series' training if it is due. The prices are kept even when that cannot be done."""
    own = retrainings.c.series_id == head.id
    schedule = connection.execute(sa.select(retrainings).where(own)).mappings().first()
    if schedule is None:
        return []
    options = TrainOptions(**schedule["options"])
    if not _is_due(connection, head, schedule, options.retrain_every or 0):
        if head.count < schedule["count"]:
            connection.execute(retrainings.update().where(own).values(count=head.count))
        return []
    try:
        job = queue_training(connection, settings, *series_store.load(connection, head.name), options)
    except (ServiceError, SolverError) as refusal:
        return [Notice(code="retraining_failed", message=f"Retraining is due but was not queued. {refusal}")]
    connection.execute(retrainings.update().where(own).values(count=head.count, last_date=head.last_date))
    return [Notice(code="retraining_queued", message=f"The series is being retrained by job {job.id}.")]


def _is_due(connection: sa.Connection, head: Head, schedule: sa.RowMapping, every: int) -> bool:
    if head.last_date is None or schedule["last_date"] is None:
        return bool(head.count - schedule["count"] >= every)
    # By date, since a feed that replaces a window of fixed length brings new prices too.
    _, newest = series_store.load(connection, head.name, last=every)
    return bool(len(newest) == every and newest.date_at(0) > schedule["last_date"])
