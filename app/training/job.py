"""The training job: how it is queued, what it computes and what it stores."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np
from sqlalchemy import Connection

from app.errors import ConflictError
from app.jobs.kinds import JobKind, Outcome
from app.jobs.queue import enqueue
from app.models import store
from app.series import quality
from app.series.data import SeriesData
from app.series.store import SeriesInfo
from app.series.target_dates import local_times
from app.serving.anchor import Anchor
from app.serving.backtest import StoredBacktest
from app.serving.stored import StoredModel, pack_parts
from app.settings import Settings
from app.training import promotion, schedule
from app.training.stretch import Stretch
from rdpcast.schemas.jobs import Job
from rdpcast.schemas.notices import Notice, joined
from rdpcast.schemas.training import TrainOptions
from solver.arrays import IntArray
from solver.progress import Progress
from solver.state import State
from solver.training.experiment import Experiment
from solver.training.train import train


@dataclass(frozen=True)
class _Prepared:
    """A stretch without its suspected bad prices, laid out as an experiment."""

    rows: SeriesData
    positions: IntArray  # of those rows in the whole series
    experiment: Experiment
    notices: list[Notice]

    @classmethod
    def of(cls, name: str, stretch: Stretch, options: TrainOptions) -> Self:
        data = stretch.data
        kept = np.delete(np.arange(len(data)), quality.bad_rows(data.prices))
        rows = data[kept]
        experiment = Experiment.prepare(options, rows.prices, rows.columns, local_times(rows))
        faults = quality.in_last_rows(name, data, stretch.first, len(data))
        return cls(rows, stretch.first + kept, experiment, [*experiment.plan.notices, *faults])


@dataclass(frozen=True)
class Order:
    """A training that is ready to be queued. Making one takes no lock, and gives the job its own copy of the prices."""

    series: SeriesInfo
    cause: promotion.Cause
    payload: State
    warnings: list[Notice]

    @classmethod
    def of(
        cls, settings: Settings, info: SeriesInfo, series: SeriesData, options: TrainOptions, cause: promotion.Cause
    ) -> Self:
        """Refuses all that can be refused before anything is written."""
        stretch = Stretch.cut(series, options)
        prepared = _Prepared.of(info.name, stretch, options)
        prepared.experiment.check_limits(settings.max_training_rows, settings.max_grid_size)
        read = {name: each for name, each in stretch.data.columns.items() if name in prepared.experiment.columns_read}
        payload = {
            "series_id": info.id,
            "series": info.name,
            "training": asdict(schedule.Schedule(schedule.options_state(options), info.count, info.last_date)),
            "cause": cause,
            "stretch": replace(stretch, data=replace(stretch.data, columns=read)).state(),
        }
        return cls(info, cause, payload, prepared.notices)

    def queue(self, connection: Connection, settings: Settings, warnings: Sequence[Notice] = ()) -> Job:
        """The caller of a `batch` has made sure that the queue has room."""
        return enqueue(
            connection,
            settings,
            "train",
            self.payload,
            series=self.series.name,
            warnings=joined(warnings, self.warnings),
            bulk=self.cause != "request",
            has_room=self.cause == "batch",
        )


def _compute(payload: State, progress: Progress) -> State:
    options, stretch = TrainOptions(**payload["training"]["options"]), Stretch.from_state(payload["stretch"])
    prepared = _Prepared.of(payload.get("series") or options.series or "NAME", stretch, options)
    data, plan = stretch.data, prepared.experiment.plan
    training = train(prepared.experiment, progress, prepared.positions)
    progress(1.0, "storing the model")
    anchor = Anchor.of(data, stretch.first, is_cut=options.start is not None, tested_rows=len(plan.folds[0].test))
    parts = pack_parts(
        StoredModel(training.model, anchor, training.record.skill, [*plan.notices, *training.serving_notices]),
        StoredBacktest.of(training.backtest, prepared.rows, prepared.experiment.data, prepared.positions),
        training.diagnostics,
    )
    dates = {"first_date": data.date_at(0), "last_date": data.date_at(-1)}
    return {
        "series_id": payload["series_id"],
        "training": payload["training"],
        # Release 1.0.0 queued its jobs with `is_repeat`.
        "cause": payload.get("cause") or ("schedule" if payload["is_repeat"] else "request"),
        "notices": _dump(training.notices),
        "summary": {
            **options.model_dump(exclude={"series", "promote", "retrain_every", "keep_models"}),
            "trained_on": {"first": stretch.first, "last": anchor.last, **dates},
            "warnings": _dump([*prepared.notices, *training.notices]),
        },
        "record": training.record.model_dump(),
        # As arrays they pass from the job's child to the database without being parsed on the way.
        "parts": {name: np.frombuffer(part, np.uint8) for name, part in parts.items()},
    }


def _dump(notices: Sequence[Notice]) -> list[State]:
    return [notice.model_dump() for notice in notices]


def _store(connection: Connection, job_id: str, result: State) -> Outcome:
    series_id, training = result["series_id"], schedule.Schedule(**result["training"])
    if not store.lock_series(connection, series_id):
        raise ConflictError("series_deleted", "The series was deleted while its model was being trained.")
    parts = {name: part.tobytes() for name, part in result["parts"].items()}
    model_id = store.insert(connection, series_id, job_id, result["summary"], result["record"], parts)
    notices = promotion.install(connection, series_id, job_id, model_id, training, result["cause"])
    return Outcome(model_id=model_id, warnings=[*(Notice(**notice) for notice in result["notices"]), *notices])


KIND = JobKind(_compute, _store)
