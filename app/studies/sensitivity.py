"""The sensitivity study's route and job."""

from functools import partial

from fastapi import APIRouter, Response
from sqlalchemy import Connection

from app.http.dependencies import SettingsDep
from app.jobs.queue import enqueue
from app.jobs.submission import STARTS_JOB, SubmissionDep
from app.settings import Settings
from app.studies.common import load_stretch, study_kind
from app.studies.sensitivity_schemas import SensitivityRequest
from rdpcast.schemas.jobs import Job
from rdpcast.schemas.report import Report
from solver.progress import Progress
from solver.state import State
from solver.studies.sensitivity.study import SensitivityStudy

router = APIRouter()


@router.post("/sensitivity", **STARTS_JOB)
async def start_sensitivity(request: SensitivityRequest, submission: SubmissionDep, settings: SettingsDep) -> Response:
    """Training and validation NMSE, and the number of support vectors, as one parameter of an SVM varies."""
    return await submission.submit(partial(_create_job, settings, request), request.model_dump())


def _create_job(settings: Settings, request: SensitivityRequest, connection: Connection) -> Job:
    data = load_stretch(connection, request.series, request).data
    payload = {"request": request.model_dump(), "prices": data.prices, "columns": data.columns}
    _prepare(payload).experiment.check_limits(settings.max_training_rows, settings.max_grid_size)
    return enqueue(connection, settings, "sensitivity", payload, series=request.series)


def _prepare(payload: State) -> SensitivityStudy:
    request = SensitivityRequest(**payload["request"])
    prices, columns = payload["prices"], payload.get("columns")  # A job queued by release 1.0.0 has no columns.
    return SensitivityStudy.prepare(request.specification(), prices, request.parameter, request.values, columns)


def _run(payload: State, progress: Progress) -> Report:
    return _prepare(payload).run(progress)


KIND = study_kind(_run)
