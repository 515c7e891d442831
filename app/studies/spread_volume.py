"""POST /studies/spread-volume."""

from fastapi import APIRouter, Response
from sqlalchemy import Connection

from app.errors import InvalidError
from app.http.dependencies import SettingsDep
from app.jobs.queue import enqueue
from app.jobs.submission import STARTS_JOB, SubmissionDep
from app.series import store as series_store
from app.series.data import SeriesData
from app.studies.common import study_kind
from app.studies.spread_volume_schemas import SpreadVolumeRequest
from app.training.stretch import Stretch
from rdpcast.schemas.jobs import Job
from rdpcast.schemas.report import Report
from rdpcast.schemas.training import StretchOptions
from solver.progress import Progress
from solver.state import State
from solver.studies.spread_volume import SpreadVolumeStudy

router = APIRouter()


@router.post("/spread-volume", **STARTS_JOB)
async def start_spread_volume_study(
    request: SpreadVolumeRequest, submission: SubmissionDep, settings: SettingsDep
) -> Response:
    """Fit the power law between a day's spread and its volume, overall and by period."""

    def create(connection: Connection) -> Job:
        _, series = series_store.load(connection, request.series)
        stretch = Stretch.cut(series, request)
        payload: State = {"stretch": stretch.state(), "periods": request.periods, "spread": request.spread}
        if isinstance(request.periods, list):
            payload["periods"] = [_rows_of(period, series, request, stretch) for period in request.periods]
        _prepare(stretch, payload)
        return enqueue(connection, settings, "spread_volume", payload, series=request.series)

    return await submission.submit(create, request.model_dump(mode="json"))


def _rows_of(period: StretchOptions, series: SeriesData, whole: StretchOptions, stretch: Stretch) -> tuple[int, int]:
    """Where the period starts and stops within the stretch. An end that it leaves open is the stretch's."""
    part = Stretch.cut(series, whole.model_copy(update=period.model_dump(exclude_none=True)))
    start = part.first - stretch.first
    if start < 0 or start + len(part.data) > len(stretch.data):
        raise InvalidError("invalid_period", "Each of the `periods` must lie between the study's `start` and `end`.")
    return start, start + len(part.data)


def _prepare(stretch: Stretch, payload: State) -> SpreadVolumeStudy:
    periods = payload["periods"]
    if isinstance(periods, list):
        periods = [range(*bounds) for bounds in periods]
    return SpreadVolumeStudy.prepare(stretch.data.columns, periods, relative=payload["spread"] == "relative")


def _run(payload: State, progress: Progress) -> Report:
    stretch = Stretch.from_state(payload["stretch"])
    return _prepare(stretch, payload).run(stretch.labels())


KIND = study_kind(_run)
