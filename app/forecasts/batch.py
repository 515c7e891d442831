"""Many forecasts in one request, each judged on its own."""

from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from app.db import Database
from app.errors import InvalidError, ServiceError, UnavailableError
from app.forecasts.answer import Json, answer, steps_of
from app.forecasts.loading import find_model, load_history
from app.http.problems import invalid_request, problem_document
from app.settings import Settings
from rdpcast.schemas.forecasts import MAX_PATH_PRICES, MAX_SCENARIOS, ForecastRequest
from solver.problems import SolverError

_MAX_VALUES = 20 * MAX_SCENARIOS
# A chance of touching is counted on paths that the reply does not show.
_TOUCH_PRICES_A_STEP = 100
_CLOSES_LEFT_OUT = {
    "code": "closes_left_out",
    "message": f"The closes of one batch may hold {MAX_PATH_PRICES:,} prices. Send this request in another batch.",
}


def answer_batch(database: Database, settings: Settings, entries: list[Any]) -> Iterator[Json]:
    """Each as a `BatchResult`. A batch that is too large is refused before the first."""
    if len(entries) > settings.max_batch_size:
        raise InvalidError(
            "batch_too_large",
            f"The batch has {len(entries):,} requests; the limit is {settings.max_batch_size:,} "
            "(RDPCAST_MAX_BATCH_SIZE).",
        )
    requests = [_read(entry) for entry in entries]
    _check_size([request for request in requests if isinstance(request, ForecastRequest)])
    room = MAX_PATH_PRICES
    for request in requests:
        try:
            if isinstance(request, ServiceError):
                raise request
            forecast, room = _answer_within(database, settings, request, room)
            yield {"status": 200, "forecast": forecast, "error": None}
        except UnavailableError:
            raise
        except (ServiceError, SolverError) as refusal:
            problem = problem_document(refusal)
            yield {"status": problem["status"], "forecast": None, "error": problem}


def _read(entry: object) -> ForecastRequest | ServiceError:
    try:
        return ForecastRequest.model_validate(entry)
    except ValidationError as invalid:
        return invalid_request(invalid.errors())


def _check_size(requests: list[ForecastRequest]) -> None:
    if sum((request.scenarios or 0) + len(request.quantiles or ()) for request in requests) > _MAX_VALUES:
        raise InvalidError("batch_too_large", f"A batch may ask for {_MAX_VALUES:,} scenarios and quantiles.")
    if sum(_prices_in_closes(request, request.steps or 0) for request in requests) > MAX_PATH_PRICES:
        detail = f"The closes and paths of one batch may hold {MAX_PATH_PRICES:,} prices. Send it in parts."
        raise InvalidError("batch_too_large", detail)


def _answer_within(database: Database, settings: Settings, request: ForecastRequest, room: int) -> tuple[Json, int]:
    """The forecast, and the room that is left. Without `steps`, only the model tells how many closes there are."""
    model = find_model(database, request)
    history = load_history(database, settings, request, model)
    if (size := _prices_in_closes(request, steps_of(request, history))) <= room:
        return answer(model.id, history, request), room - size
    forecast = answer(model.id, history, request.model_copy(update={"steps": 0}))
    return forecast | {"closes": None, "warnings": [*forecast["warnings"], _CLOSES_LEFT_OUT]}, room


def _prices_in_closes(request: ForecastRequest, steps: int) -> int:
    touches = _TOUCH_PRICES_A_STEP if request.barriers else 0
    return steps * (1 + 2 * len(request.levels) + len(request.quantiles or ()) + (request.paths or 0) + touches)
