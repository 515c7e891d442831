"""Forecast one series, or many."""

from contextlib import suppress

import orjson
from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import ValidationError

from app.db import Database
from app.errors import InvalidError, ServiceError, UnavailableError
from app.forecasts.answer import answer
from app.forecasts.history import Subject, resolve, resolve_at_once
from app.http.dependencies import DatabaseDep, SettingsDep
from app.http.problems import invalid_request, problem_response
from app.settings import Settings
from rdpcast.schemas.forecasts import MAX_SCENARIOS, BatchReply, BatchRequest, BatchResult, Forecast, ForecastRequest
from solver.compiling.first_use import NotLoadedError, loaded_kernels_only
from solver.problems import SolverError

router = APIRouter(prefix="/forecast", tags=["Forecasts"])

_MAX_BATCH_VALUES = 20 * MAX_SCENARIOS


@router.post("", response_model=Forecast)
async def forecast(request: ForecastRequest, database: DatabaseDep, settings: SettingsDep) -> Response:
    """The forecast from the last price, with its intervals and the verdict on the model's skill."""
    # Threads only for what may take long: on short work they spend more time passing the interpreter lock around.
    asked = database, settings, request
    subject = resolve_at_once(*asked) or await run_in_threadpool(resolve, *asked)
    if subject.served.model.predictor.is_quick and not _values_asked(request):
        with suppress(NotLoadedError), loaded_kernels_only():
            return _reply(subject, request)
    return await run_in_threadpool(_reply, subject, request)


def _reply(subject: Subject, request: ForecastRequest) -> Response:
    """Serialised here, since FastAPI would check the reply again."""
    return Response(answer(subject, request).model_dump_json(), media_type="application/json")


@router.post("/batch")
def forecast_batch(batch: BatchRequest, database: DatabaseDep, settings: SettingsDep) -> BatchReply:
    """Several forecasts, each answered on its own."""
    if len(batch.requests) > settings.max_batch_size:
        raise InvalidError(
            "batch_too_large",
            f"The batch has {len(batch.requests):,} requests; the limit is {settings.max_batch_size:,} "
            "(RDPCAST_MAX_BATCH_SIZE).",
        )
    requests = [_read(entry) for entry in batch.requests]
    if sum(_values_asked(request) for request in requests if isinstance(request, ForecastRequest)) > _MAX_BATCH_VALUES:
        raise InvalidError("batch_too_large", f"A batch may ask for {_MAX_BATCH_VALUES:,} scenarios and quantiles.")
    return BatchReply(results=[_result(database, settings, request) for request in requests])


def _read(entry: object) -> ForecastRequest | ServiceError:
    try:
        return ForecastRequest.model_validate(entry)
    except ValidationError as invalid:
        return invalid_request(invalid.errors())


def _values_asked(request: ForecastRequest) -> int:
    return (request.scenarios or 0) + len(request.quantiles or ())


def _result(database: Database, settings: Settings, request: ForecastRequest | ServiceError) -> BatchResult:
    if isinstance(request, ServiceError):
        return _failure(request)
    try:
        return BatchResult(status=200, forecast=answer(resolve(database, settings, request), request))
    except UnavailableError:
        raise
    except ServiceError as refusal:
        return _failure(refusal)
    except SolverError as refusal:
        return _failure(InvalidError(refusal.code, str(refusal)))


def _failure(error: ServiceError) -> BatchResult:
    return BatchResult(status=error.status, error=orjson.loads(problem_response(error).body))
