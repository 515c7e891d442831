"""Training again as prices arrive. Callers hold the lock on the series' row, so racing appends queue one job."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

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


def after_changes(
    connection: sa.Connection, settings: Settings, changed: Sequence[SeriesInfo]
) -> dict[str, list[Notice]]:
    """Queue the trainings that are due, and say so by the series' name. The prices are kept even where that fails."""
    schedules = schedule.find_many(connection, [info.id for info in changed])
    scheduled = [(info, schedules[info.id]) for info in changed if info.id in schedules]
    due = _due(connection, scheduled)
    for info, last in scheduled:
        # Rows have been deleted, such as one with a mistyped year, which would otherwise put the training off.
        count, last_date = min(last.count, info.count), min(last.last_date or "", info.last_date or "") or None
        if info.name not in due and (count, last_date) != (last.count, last.last_date):
            schedule.put(connection, info.id, replace(last, count=count, last_date=last_date))
    return {info.name: [_queue(connection, settings, info, last)] for info, last in scheduled if info.name in due}


def _due(connection: sa.Connection, scheduled: Sequence[tuple[SeriesInfo, schedule.Schedule]]) -> set[str]:
    """By date where there are dates, since a feed that replaces a window of fixed length brings new prices too."""
    due = set()
    dated: dict[int, list[tuple[SeriesInfo, str]]] = {}
    for info, last in scheduled:
        every: int = last.options["retrain_every"]
        if info.last_date is None or last.last_date is None:
            due |= {info.name} if info.count - last.count >= every else set()
        elif info.count >= every and _may_hold(every, last.last_date, info.last_date):
            dated.setdefault(every, []).append((info, last.last_date))
    for every, group in dated.items():
        newest = series_store.load_many(connection, [info for info, _ in group], every)
        due |= {info.name for info, trained_to in group if str(newest[info.name].date_at(0)) > trained_to}
    return due


def _may_hold(rows: int, after: str, until: str) -> bool:
    """Whether so many rows could lie between two dates. On most nights this spares reading any prices."""
    if "T" in after + until:
        return until > after
    return (date.fromisoformat(until) - date.fromisoformat(after)).days >= rows


def _queue(connection: sa.Connection, settings: Settings, info: SeriesInfo, last: schedule.Schedule) -> Notice:
    _, series = series_store.load(connection, info.name)
    try:
        job = queue_training(connection, settings, info, series, TrainOptions(**last.options), cause="schedule")
    except (ServiceError, SolverError) as refusal:
        return Notice(code="retraining_failed", message=f"Retraining is due but was not queued. {refusal}")
    schedule.put(connection, info.id, replace(last, count=info.count, last_date=info.last_date))
    return Notice(code="retraining_queued", message=f"The series is being retrained by job {job.id}.")
