"""Forecast one series, or many."""

from contextlib import suppress

import orjson
from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from app.db import Database
from app.forecasts.answer import Json, answer, steps_of
from app.forecasts.batch import answer_batch
from app.forecasts.loading import FoundModel, find_model, load_history, wants_latest_prices
from app.http.csv_download import OR_CSV, Format, rows_response
from app.http.dependencies import DatabaseDep, SettingsDep
from app.serving.current import at_hand
from app.serving.history import History
from app.settings import Settings
from rdpcast import flat
from rdpcast.schemas.forecasts import BatchReply, BatchRequest, Forecast, ForecastRequest
from solver.compiling.first_use import NotLoadedError, loaded_kernels_only

router = APIRouter(prefix="/forecast", tags=["Forecasts"])

# Up to so many ranges and quantiles in all, a reply takes about a millisecond.
_QUICK_FIGURES = 300


@router.post("", response_model=Forecast)
async def forecast(request: ForecastRequest, database: DatabaseDep, settings: SettingsDep) -> Response:
    """The next closes and the smoothed price, each with its ranges, and the verdict on the model's skill."""
    # Threads only for what may take long: on short work they spend more time passing the interpreter lock around.
    model = (
        find_model(database, request) if database.is_sqlite else await run_in_threadpool(find_model, database, request)
    )
    current = at_hand(model.id, model.revision) if wants_latest_prices(request, model) else None
    if current and _is_quick(request, current.history):
        with suppress(NotLoadedError), loaded_kernels_only():
            return _json(_dumps(answer(model.id, current.history, request)))
    return await run_in_threadpool(_load_and_answer, database, settings, request, model)


@router.post("/batch", response_model=BatchReply, responses=OR_CSV)
def forecast_batch(
    batch: BatchRequest, database: DatabaseDep, settings: SettingsDep, file_format: Format = "json"
) -> Response:
    """Several forecasts, each answered on its own. The CSV has a row for each close."""
    results = answer_batch(database, settings, batch.requests)
    if file_format == "csv":
        return rows_response("forecasts", flat.batch_rows(batch.requests, results))
    # One by one, so that the interpreter lock is never held for long.
    return _json(b'{"results":[%b]}' % b",".join(map(_dumps, results)))


def _is_quick(request: ForecastRequest, history: History) -> bool:
    figures = (1 + steps_of(request, history)) * (1 + len(request.levels) + len(request.quantiles or ()))
    draws = request.scenarios or request.paths or request.barriers
    return history.stored.model.predictor.is_quick and not draws and figures <= _QUICK_FIGURES


def _load_and_answer(database: Database, settings: Settings, request: ForecastRequest, model: FoundModel) -> Response:
    return _json(_dumps(answer(model.id, load_history(database, settings, request, model), request)))


def _dumps(reply: Json) -> bytes:
    return orjson.dumps(reply, option=orjson.OPT_SERIALIZE_NUMPY)


def _json(body: bytes) -> Response:
    return Response(body, media_type="application/json")
