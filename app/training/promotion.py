"""What follows when a model has been stored: its promotion, its series' schedule, and the deletion of older ones."""

from typing import Literal

import sqlalchemy as sa

from app.jobs.tables import jobs
from app.models import store
from app.models.tables import models
from app.training import schedule
from app.training.retirement import retire
from rdpcast.schemas.notices import Notice

Cause = Literal["request", "batch", "schedule"]

_SUPERSEDED = Notice(
    code="retraining_superseded",
    message="The retraining that queued this job has since been stopped or replaced, so its model is not promoted.",
)
_OVERTAKEN = Notice(
    code="training_overtaken",
    message="A training of this series that was asked for later has already been promoted, so this model is not.",
)


def install(
    connection: sa.Connection, series_id: int, job_id: str, model_id: str, training: schedule.Schedule, cause: Cause
) -> list[Notice]:
    """The caller holds the lock on the series' row."""
    if cause == "schedule":
        current = schedule.find(connection, series_id)
        if current is None or current.options != training.options:
            return [_SUPERSEDED]
    if cause != "request" and training.options["promote"] and _is_overtaken(connection, series_id, job_id):
        return [_OVERTAKEN]
    notices = [] if cause == "schedule" else schedule.take_over(connection, series_id, training)
    if training.options["promote"]:
        store.promote(connection, model_id)
    if kept := training.options.get("keep_models"):
        # The model of this very job stays, even if it is not the current one and there is no room for it.
        retire(connection, [surplus for surplus in store.surplus(connection, series_id, kept) if surplus != model_id])
    return notices


def _is_overtaken(connection: sa.Connection, series_id: int, job_id: str) -> bool:
    """Single trainings pass those of a batch or a schedule in the queue, and must not be undone by them."""
    own = jobs.alias("own")
    queued_later = jobs.c.number > sa.select(own.c.number).where(own.c.id == job_id).scalar_subquery()
    promoted = sa.select(models.c.id).join(jobs, jobs.c.id == models.c.job_id).where(models.c.promotion.is_not(None))
    return connection.scalar(promoted.where(models.c.series_id == series_id, queued_later).limit(1)) is not None
