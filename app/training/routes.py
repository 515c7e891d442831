"""Start a training, see what can be trained, and manage retraining."""

import inspect
import uuid
from functools import cache, partial

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy import Connection

from app.errors import InvalidError, NotFoundError
from app.http.dependencies import DatabaseDep, SettingsDep
from app.jobs.submission import STARTS_JOB, SubmissionDep
from app.series import bodies, editing
from app.series import store as series_store
from app.series.data import Upload
from app.settings import Settings
from app.track_record import store as track_record
from app.training import retraining, schedule
from app.training.job import Order
from app.training.query import QUERY_DOCUMENTATION, read_options
from app.training.retirement import retire
from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.jobs import Job
from rdpcast.schemas.models import ModelId
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.training import ForecasterEntry, ForecasterList, Retraining, TrainOptions, TrainRequest
from solver.models.registry import FORECASTERS, find_forecaster

router = APIRouter(tags=["Training"])

_BODY = bodies.documentation(TrainRequest)
_BODY["parameters"] += QUERY_DOCUMENTATION


@router.post("/train", openapi_extra=_BODY, **STARTS_JOB)
async def start_training(
    request: Request, file_options: bodies.FileOptionsDep, submission: SubmissionDep, settings: SettingsDep
) -> Response:
    """Test a model walk-forward, then fit it on the newest rows. The body is a JSON request or a vendor's file."""
    body = await bodies.read_body(request, TrainRequest, file_options, settings)
    upload: Upload | None
    if isinstance(body, Upload):
        options, upload = read_options(request.query_params, {}), body
    else:
        given = {name: getattr(body, name) for name in body.model_fields_set & TrainOptions.model_fields.keys()}
        options, upload = read_options(request.query_params, given), await run_in_threadpool(_sent, body, settings)
    if upload is None and options.series is None:
        raise InvalidError("no_prices", "Name a stored `series`, or send `prices`.")
    asked = {"options": schedule.options_state(options), "data": upload and upload.data.state()}
    return await submission.submit(partial(_create_job, settings, options, upload), asked, options.series)


def _sent(body: TrainRequest, settings: Settings) -> Upload | None:
    if body.prices is None:
        return None
    return bodies.from_json(body.prices, body.dates, body.columns, body.calendar, settings)


def _create_job(settings: Settings, options: TrainOptions, upload: Upload | None, connection: Connection) -> Job:
    name = options.series or f"series-{uuid.uuid4().hex[:12]}"
    warnings = [] if upload is None else _replace_prices(connection, name, upload)
    series_store.info(connection, name, lock=True)
    info, series = series_store.load(connection, name)
    if options.retrain_every == 0:
        schedule.remove(connection, info.id)
    if upload and not (options.promote or options.retrain_every):
        for due in retraining.find_due(connection, [info]):
            warnings += retraining.queue_within(connection, settings, due)
    return Order.of(settings, info, series, options, "request").queue(connection, settings, warnings)


def _replace_prices(connection: Connection, name: str, upload: Upload) -> list[Notice]:
    edit = editing.replacing(connection, name, series_store.lock(connection, [name])[name], upload)
    track_record.before_change(connection, [edit], ahead={})
    series_store.write(connection, [edit])
    return list(edit.warnings)


@router.get("/forecasters")
@cache
def list_forecasters() -> ForecasterList:
    """The kinds of model that can be trained, each with the schema of its parameters."""
    return ForecasterList(forecasters=[_describe(name) for name in FORECASTERS])


def _describe(name: str) -> ForecasterEntry:
    forecaster = find_forecaster(name)
    summary = (inspect.getdoc(forecaster) or name).splitlines()[0]
    return ForecasterEntry(name=name, summary=summary, params=forecaster.params.model_json_schema())


@router.get("/series/{name}/retraining")
def get_retraining(name: SeriesName, database: DatabaseDep) -> Retraining:
    """The training that is repeated as prices arrive."""
    with database.read() as connection:
        found = schedule.find(connection, series_store.info(connection, name).id)
    if found is None:
        raise NotFoundError("retraining_not_found", f"{name} is not retrained. Train it with `retrain_every`.")
    return Retraining(series=name, retrain_every=found.options["retrain_every"], request=found.options)


@router.delete("/series/{name}/retraining", status_code=204)
def stop_retraining(name: SeriesName, database: DatabaseDep) -> None:
    """Switch retraining off. The series' models stay as they are."""
    with database.write() as connection:
        schedule.remove(connection, series_store.info(connection, name, lock=True).id)


@router.delete("/models/{model_id}", status_code=204, tags=["Models"])
def delete_model(model_id: ModelId, database: DatabaseDep) -> None:
    """If it was its series' current model, the one that was current before takes over."""
    with database.write() as connection:
        retire(connection, [model_id])
