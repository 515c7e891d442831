"""The comparison study's route and job."""

from functools import partial

from fastapi import APIRouter, Response
from sqlalchemy import Connection

from app.errors import InvalidError
from app.http.dependencies import SettingsDep
from app.jobs.queue import enqueue
from app.jobs.submission import STARTS_JOB, SubmissionDep
from app.settings import Settings
from app.studies.common import load_stretch, study_kind
from app.studies.comparison_schemas import ComparisonRequest
from rdpcast.schemas.jobs import Job
from rdpcast.schemas.report import Report
from solver.progress import Progress
from solver.state import State
from solver.studies.comparison.study import ComparisonStudy, Sample
from solver.studies.comparison.tables import Failure

router = APIRouter()


@router.post("/comparison", **STARTS_JOB)
async def start_comparison(request: ComparisonRequest, submission: SubmissionDep, settings: SettingsDep) -> Response:
    """Test several models on the same splits of one or more stored series, against each other and no-change."""
    return await submission.submit(partial(_create_job, settings, request), request.model_dump())


def _create_job(settings: Settings, request: ComparisonRequest, connection: Connection) -> Job:
    payload = {"request": request.model_dump(), **_snapshot(connection, settings, request)}
    for entry in _prepare(payload).entries:
        entry.experiment.check_limits(settings.max_training_rows, settings.max_grid_size)
    only_series = request.series[0].name if len(request.series) == 1 else None
    return enqueue(connection, settings, "comparison", payload, series=only_series)


def _snapshot(connection: Connection, settings: Settings, request: ComparisonRequest) -> State:
    samples, unusable, count = {}, [], 0
    for entry in request.series:
        try:
            stretch = load_stretch(connection, entry.name, request.stretch_of(entry))
        except InvalidError as error:
            unusable.append(vars(Failure(entry.name, None, error.code, error.detail)))
            continue
        samples[entry.name] = vars(Sample(stretch.data.prices, stretch.data.columns, stretch.first))
        if (count := count + len(stretch.data)) > settings.max_prices:
            raise InvalidError(
                "too_many_prices",
                f"The series hold more than {settings.max_prices:,} prices in all (RDPCAST_MAX_PRICES). "
                "Name fewer, or shorten them with `start`.",
            )
    return {"samples": samples, "unusable": unusable}


def _prepare(payload: State) -> ComparisonStudy:
    request = ComparisonRequest(**payload["request"])
    samples = {name: Sample(**sample) for name, sample in payload["samples"].items()}
    unusable = [Failure(**failure) for failure in payload["unusable"]]
    return ComparisonStudy.prepare(request.shared(), request.specifications(), samples, unusable)


def _run(payload: State, progress: Progress) -> Report:
    return _prepare(payload).run(progress)


KIND = study_kind(_run)
