"""POST /studies/volatility."""

from fastapi import APIRouter, Response
from sqlalchemy import Connection

from app.http.dependencies import SettingsDep
from app.jobs.queue import enqueue
from app.jobs.submission import STARTS_JOB, SubmissionDep
from app.studies.common import load_stretch, study_kind
from app.studies.volatility_schemas import VolatilityRequest
from app.training.stretch import Stretch
from rdpcast.schemas.jobs import Job
from rdpcast.schemas.report import Report
from solver.progress import Progress
from solver.state import State
from solver.studies.volatility.options import VolatilityOptions
from solver.studies.volatility.study import VolatilityStudy

router = APIRouter()


@router.post("/volatility", **STARTS_JOB)
async def start_volatility_study(
    request: VolatilityRequest, submission: SubmissionDep, settings: SettingsDep
) -> Response:
    """Compare GARCH(1,1), EWMA, local ARCH and the plain local fit in and out of sample, and forecast with each."""
    options = request.model_dump(include=set(VolatilityOptions.model_fields))

    def create(connection: Connection) -> Job:
        stretch = load_stretch(connection, request.series, request)
        VolatilityStudy.prepare(stretch.data.prices, VolatilityOptions(**options))
        payload = {"stretch": stretch.state(), "options": options}
        return enqueue(connection, settings, "volatility", payload, series=request.series)

    return await submission.submit(create, request.model_dump(mode="json"))


def _run(payload: State, progress: Progress) -> Report:
    stretch = Stretch.from_state(payload["stretch"])
    study = VolatilityStudy.prepare(stretch.data.prices, VolatilityOptions(**payload["options"]))
    return study.run(stretch.labels(), progress)


KIND = study_kind(_run)
