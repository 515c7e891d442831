"""POST /studies/decomposition."""

from fastapi import APIRouter, Response
from sqlalchemy import Connection

from app.http.dependencies import SettingsDep
from app.jobs.queue import enqueue
from app.jobs.submission import STARTS_JOB, SubmissionDep
from app.studies.common import load_stretch, study_kind
from app.studies.decomposition_schemas import DecompositionRequest
from app.training.stretch import Stretch
from rdpcast.schemas.jobs import Job
from rdpcast.schemas.report import Report
from solver.progress import Progress
from solver.state import State
from solver.studies.decomposition.options import DecompositionOptions
from solver.studies.decomposition.study import DecompositionStudy

router = APIRouter()


@router.post("/decomposition", **STARTS_JOB)
async def start_decomposition_study(
    request: DecompositionRequest, submission: SubmissionDep, settings: SettingsDep
) -> Response:
    """Split a series into empirical modes, and score each learner and the stack before and after doing so."""
    options = request.model_dump(include=set(DecompositionOptions.model_fields))

    def create(connection: Connection) -> Job:
        stretch = load_stretch(connection, request.series, request)
        study = DecompositionStudy.prepare(stretch.data.prices, DecompositionOptions(**options))
        study.experiment.check_limits(settings.max_training_rows, settings.max_grid_size)
        payload = {"stretch": stretch.state(), "options": options}
        return enqueue(connection, settings, "decomposition", payload, series=request.series)

    return await submission.submit(create, request.model_dump(mode="json"))


def _run(payload: State, progress: Progress) -> Report:
    stretch = Stretch.from_state(payload["stretch"])
    study = DecompositionStudy.prepare(stretch.data.prices, DecompositionOptions(**payload["options"]))
    return study.run(stretch.labels(), progress)


KIND = study_kind(_run)
