"""The one way by which these routes change prices."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import sqlalchemy as sa

from app.db import Database
from app.errors import ServiceError
from app.series import store
from app.series.store import Edit, SeriesInfo
from app.settings import Settings
from app.track_record import store as track_record
from app.training import retraining
from rdpcast.schemas.notices import Notice

# From the series as they stand, where None is one that does not exist, to what the request does to each.
Plan = Callable[[sa.Connection, Mapping[str, SeriesInfo | None]], Mapping[str, Edit | ServiceError]]


@dataclass(frozen=True)
class Done:
    edit: Edit
    info: SeriesInfo
    warnings: list[Notice]


def change_one(database: Database, settings: Settings, name: str, plan: Plan) -> Done:
    outcome = change(database, settings, [name], plan)[name]
    if isinstance(outcome, ServiceError):
        raise outcome
    return outcome


def change(
    database: Database, settings: Settings, names: Collection[str], plan: Plan, *, wait: bool = True
) -> dict[str, Done | ServiceError]:
    """Change the series in one transaction. Without `wait`, those that another writer holds are left out.

    The work is done before any lock is taken, and done again under the lock for a series that has changed meanwhile.
    """
    with database.read() as connection:
        planned = dict(plan(connection, {**dict.fromkeys(names), **store.find(connection, names)}))
        edits = _to_write(planned)
        forecasts = track_record.work_ahead(connection, edits.values())
    infos: list[SeriesInfo] = []
    dues: list[retraining.Due] = []
    if edits:
        with database.write() as connection:
            locked = store.lock(connection, edits, wait=wait)
            if stale := {name: info for name, info in locked.items() if info != edits[name].before}:
                planned |= plan(connection, stale)
            for name in edits.keys() - locked.keys():
                del planned[name]
            final = list(_to_write(planned).values())
            track_record.before_change(connection, final, forecasts)
            infos = store.write(connection, final)
            dues = retraining.find_due(connection, infos)
    after, notices = {info.name: info for info in infos}, retraining.queue_each(database, settings, dues)
    return {name: _done(outcome, after.get(name), notices.get(name, [])) for name, outcome in planned.items()}


def _to_write(planned: Mapping[str, Edit | ServiceError]) -> dict[str, Edit]:
    return {name: edit for name, edit in planned.items() if isinstance(edit, Edit) and edit.kind}


def _done(outcome: Edit | ServiceError, written: SeriesInfo | None, notices: list[Notice]) -> Done | ServiceError:
    if isinstance(outcome, ServiceError):
        return outcome
    info = written or outcome.before
    assert info is not None
    return Done(outcome, info, [*outcome.warnings, *notices])
