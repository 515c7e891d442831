"""The HTTP application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import Depends, FastAPI
from starlette.concurrency import run_in_threadpool

from app.db import Database
from app.feeds import routes as feeds
from app.forecasts import routes as forecasts
from app.http.admission import Admission
from app.http.json_routes import taking_large_bodies
from app.http.openapi import DescribedApi, operation_id, refuse_unknown_query
from app.http.problems import HANDLERS
from app.http.turns import take_turn
from app.jobs import routes as jobs
from app.jobs.waiting import JobWatcher
from app.metrics import routes as metrics
from app.models import routes as models
from app.monitoring import routes as monitoring
from app.monitoring.observation import Observation
from app.overview import routes as overview
from app.overview.digests import Digests
from app.risk import routes as risk
from app.runtime.job_kinds import register_kinds
from app.runtime.startup import Startup
from app.series import routes as series
from app.serving import routes as serving
from app.settings import Settings
from app.studies import routes as studies
from app.track_record import routes as track_record
from app.training import batch as training_batch
from app.training import routes as training
from app.web import routes as web

# Requests are matched in this order, so the busiest route comes first.
_FEATURES = (
    *(forecasts, training, training_batch, feeds, series, overview, track_record, risk),
    *(models, serving, metrics, studies, jobs, monitoring, web),
)


def create_app(settings: Settings | None = None) -> FastAPI:
    """The API alone: jobs wait until a worker takes them. Nothing touches the database before start-up."""
    settings = settings or Settings()
    register_kinds()
    app = DescribedApi(
        title="rdpcast",
        summary="Price forecasts with calibrated ranges, judged against assuming no change",
        version=version("rdpcast"),
        lifespan=_lifespan,
        dependencies=[Depends(refuse_unknown_query), Depends(take_turn, scope="function")],
        exception_handlers=HANDLERS,
        generate_unique_id_function=operation_id,
        docs_url=None,
        redoc_url=None,
    )
    app.state.settings = settings
    app.state.database = Database(settings)
    app.state.job_watcher = JobWatcher(app.state.database)
    app.state.digests = Digests(app.state.database)
    app.state.startup = Startup(app.state.database, when_ready=app.state.digests.start)
    for feature in _FEATURES:
        app.include_router(taking_large_bodies(feature.router))
    app.add_middleware(Admission, settings, app.state.startup.require_schema)
    app.add_middleware(Observation)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    await run_in_threadpool(app.state.startup.begin)
    app.openapi()  # Built once: here, and not while a caller waits.
    yield
    app.state.digests.stop()
    app.state.database.close()
