"""Training again as prices arrive. The prices are kept even where that fails, and the next change tries again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import sqlalchemy as sa

from app.db import Database
from app.errors import ServiceError, is_outage
from app.models.store import lock_series
from app.series import store as series_store
from app.series.store import SeriesInfo
from app.settings import Settings
from app.training import schedule
from app.training.job import Order
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.training import TrainOptions
from solver.problems import SolverError


@dataclass(frozen=True)
class Due:
    """A series whose training is to be repeated, and its schedule as it then stood."""

    name: str
    last: schedule.Schedule


def find_due(connection: sa.Connection, changed: Sequence[SeriesInfo]) -> list[Due]:
    """Call it in the transaction that changed these series."""
    schedules = schedule.find_many(connection, [info.id for info in changed])
    scheduled = [(info, schedules[info.id]) for info in changed if info.id in schedules]
    due = _names_due(connection, scheduled)
    for info, last in scheduled:
        # Rows have been deleted, such as one with a mistyped year, which would otherwise put the training off.
        count, last_date = min(last.count, info.count), min(last.last_date or "", info.last_date or "") or None
        if info.name not in due and (count, last_date) != (last.count, last.last_date):
            schedule.put(connection, info.id, replace(last, count=count, last_date=last_date))
    return [Due(info.name, last) for info, last in scheduled if info.name in due]


def queue_each(database: Database, settings: Settings, dues: Sequence[Due]) -> dict[str, list[Notice]]:
    """Each in a short transaction of its own, so that other writers get their turn. Says how it went, by name."""
    notices = {}
    for due in dues:
        try:
            with database.read() as connection:
                order = _order(connection, settings, due)
            with database.write() as connection:
                notices[due.name] = _queue(connection, settings, due, order)
        except (ServiceError, SolverError) as refusal:
            if is_outage(refusal):
                return {each.name: _failed(refusal) for each in dues} | notices
            notices[due.name] = _failed(refusal)
    return notices


def queue_within(connection: sa.Connection, settings: Settings, due: Due) -> list[Notice]:
    """In the caller's transaction."""
    try:
        return _queue(connection, settings, due, _order(connection, settings, due))
    except (ServiceError, SolverError) as refusal:
        return _failed(refusal)


def _names_due(connection: sa.Connection, scheduled: Sequence[tuple[SeriesInfo, schedule.Schedule]]) -> set[str]:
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


def _order(connection: sa.Connection, settings: Settings, due: Due) -> Order:
    info, series = series_store.load(connection, due.name)
    return Order.of(settings, info, series, TrainOptions(**due.last.options), "schedule")


def _queue(connection: sa.Connection, settings: Settings, due: Due, order: Order) -> list[Notice]:
    """Of appends that race, only the first finds the schedule unchanged."""
    info = order.series
    if not lock_series(connection, info.id) or schedule.find(connection, info.id) != due.last:
        return []
    job = order.queue(connection, settings)
    schedule.put(connection, info.id, replace(due.last, count=info.count, last_date=info.last_date))
    return [Notice(code="retraining_queued", message=f"The series is being retrained by job {job.id}.")]


def _failed(cause: Exception) -> list[Notice]:
    return [Notice(code="retraining_failed", message=f"Retraining is due but was not queued. {cause}")]
