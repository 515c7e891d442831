"""The training that a series repeats. Callers hold the lock on the series' row."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import sqlalchemy as sa

from app.training.tables import retrainings
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.training import TrainOptions
from solver.state import State


@dataclass(frozen=True)
class Schedule:
    options: State
    # The series as it stood when the training was last queued.
    count: int
    last_date: str | None


def options_state(options: TrainOptions) -> State:
    """Equal for equal trainings, also to what release 1.0.0 stored, which knew no `keep_models`."""
    return options.model_dump(exclude=None if options.keep_models else {"keep_models"})


def find(connection: sa.Connection, series_id: int) -> Schedule | None:
    return find_many(connection, [series_id]).get(series_id)


def find_many(connection: sa.Connection, series_ids: Sequence[int]) -> dict[int, Schedule]:
    """By the id of each of these series that has one."""
    rows = connection.execute(sa.select(retrainings).where(retrainings.c.series_id.in_(series_ids)))
    return {row.series_id: Schedule(*row[1:]) for row in rows}


def put(connection: sa.Connection, series_id: int, schedule: Schedule) -> None:
    remove(connection, series_id)
    connection.execute(retrainings.insert(), {"series_id": series_id, **asdict(schedule)})


def remove(connection: sa.Connection, series_id: int) -> None:
    connection.execute(retrainings.delete().where(retrainings.c.series_id == series_id))


def take_over(connection: sa.Connection, series_id: int, training: Schedule) -> list[Notice]:
    """After a training that a user asked for. One that is promoted ends the schedule, which would otherwise undo it."""
    earlier = find(connection, series_id)
    if training.options["retrain_every"]:
        put(connection, series_id, training)
        if earlier and earlier.options != training.options:
            message = "From now on the series is retrained with this training's options, in place of the earlier ones."
            return [Notice(code="retraining_replaced", message=message)]
    elif earlier and training.options["promote"]:
        remove(connection, series_id)
        message = "This training has no `retrain_every`, so the series is no longer retrained as prices arrive."
        return [Notice(code="retraining_stopped", message=message)]
    return []
