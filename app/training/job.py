"""The training job: how it is queued, what it computes and what it stores."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
from sqlalchemy import Connection

from app.errors import ConflictError
from app.jobs.kinds import JobKind, Outcome
from app.jobs.queue import enqueue
from app.models import store
from app.series import quality
from app.series.data import SeriesData
from app.series.store import SeriesInfo
from app.serving.anchor import Anchor
from app.settings import Settings
from app.training import schedule
from app.training.stretch import Stretch
from rdpcast.schemas.jobs import Job
from rdpcast.schemas.notices import Notice, joined
from rdpcast.schemas.training import TrainOptions
from solver.progress import Progress
from solver.state import State
from solver.training.experiment import Experiment
from solver.training.train import train

_SUPERSEDED = Notice(
    code="retraining_superseded",
    message="The retraining that queued this job has since been stopped or replaced, so its model is not promoted.",
)


def queue_training(
    connection: Connection,
    settings: Settings,
    info: SeriesInfo,
    series: SeriesData,
    options: TrainOptions,
    warnings: Sequence[Notice] = (),
    *,
    is_repeat: bool = False,
) -> Job:
    """Refuse all that can be refused before anything is written. The job gets its own copy of the prices."""
    stretch = Stretch.cut(series, options)
    experiment = Experiment.prepare(options, stretch.data.prices, stretch.data.columns)
    experiment.check_limits(settings.max_training_rows, settings.max_grid_size)
    snapshot = replace(stretch, data=replace(stretch.data, columns=dict(experiment.data.columns)))
    training = schedule.Schedule(options.model_dump(), info.count, info.last_date)
    payload = {"series_id": info.id, "training": asdict(training), "is_repeat": is_repeat, "stretch": snapshot.state()}
    notices = joined(warnings, [*experiment.plan.notices, *quality.splits(stretch.data, None, stretch.first)])
    return enqueue(connection, settings, "train", payload, series=info.name, warnings=notices)


def _compute(payload: State, progress: Progress) -> State:
    options, stretch = TrainOptions(**payload["training"]["options"]), Stretch.from_state(payload["stretch"])
    data = stretch.data
    experiment = Experiment.prepare(options, data.prices, data.columns)
    training = train(experiment, progress, stretch.first + np.arange(len(data)))
    progress(1.0, "storing the model")
    tested_rows = len(experiment.plan.folds[0].test)
    anchor = Anchor.of(data, stretch.first, is_cut=options.start is not None, tested_rows=tested_rows)
    dates = data[training.backtest.origins - stretch.first].iso_dates()
    contents: dict[store.Part, State] = {
        "served": {
            "model": training.model.state(),
            "anchor": vars(anchor),
            "skill": training.record.skill.model_dump(),
            "notices": _dump([*experiment.plan.notices, *training.serving_notices]),
        },
        "backtest": {**vars(training.backtest), "dates": dates},
        "diagnostics": training.diagnostics.model_dump(),
    }
    return {
        **{name: payload[name] for name in ("series_id", "training", "is_repeat")},
        "notices": _dump(training.notices),
        "summary": {
            **options.model_dump(exclude={"series", "promote", "retrain_every"}),
            "trained_on": {
                "first": stretch.first,
                "last": anchor.last,
                "first_date": data.date_at(0),
                "last_date": data.date_at(-1),
            },
            "warnings": _dump(
                [*experiment.plan.notices, *quality.splits(data, None, stretch.first), *training.notices]
            ),
        },
        "record": training.record.model_dump(),
        "contents": store.pack_contents(contents),
    }


def _dump(notices: Sequence[Notice]) -> list[State]:
    return [notice.model_dump() for notice in notices]


def _store(connection: Connection, job_id: str, result: State) -> Outcome:
    series_id, training = result["series_id"], schedule.Schedule(**result["training"])
    if not store.lock_series(connection, series_id):
        raise ConflictError("series_deleted", "The series was deleted while its model was being trained.")
    model_id = store.insert(connection, series_id, job_id, result["summary"], result["record"], result["contents"])
    warnings = [Notice(**notice) for notice in result["notices"]]
    if not result["is_repeat"]:
        warnings += schedule.take_over(connection, series_id, training)
    elif (current := schedule.find(connection, series_id)) is None or current.options != training.options:
        return Outcome(model_id=model_id, warnings=[*warnings, _SUPERSEDED])
    if training.options["promote"]:
        store.promote(connection, model_id)
    return Outcome(model_id=model_id, warnings=warnings)


KIND = JobKind(_compute, _store)
