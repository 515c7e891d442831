"""One forecast, with the answers to every question that the request puts to it, as the fields of a `Forecast`."""

from typing import Any

import numpy as np

from app.errors import InvalidError
from app.serving.closes import NO_CLOSES, describe_closes, level_label
from app.serving.history import History
from rdpcast.schemas.forecasts import MAX_PATH_PRICES, ForecastRequest
from rdpcast.schemas.notices import Notice
from solver.closes.distribution import Closes
from solver.training.intervals import interval_probabilities
from solver.training.trained import Forecast

Json = dict[str, Any]

_TINY_LEVEL = Notice(code="tiny_level", message="Levels are in percent: ask for 95, not 0.95, to get a 95% interval.")


def steps_of(request: ForecastRequest, history: History) -> int:
    return history.stored.model.task.horizon if request.steps is None else request.steps


def answer(model_id: str, history: History, request: ForecastRequest) -> Json:
    stored, steps = history.stored, steps_of(request, history)
    _check_paths(request.paths or 0, steps)
    task, forecast = stored.model.task, history.forecast()
    closes = forecast.closes(steps) if steps else None
    notices = [*stored.notices, *history.notices, *forecast.notices]
    notices += [NO_CLOSES] if steps and closes is None else []
    notices += [_TINY_LEVEL] if any(level < 1 for level in request.levels) else []
    return {
        "model_id": model_id,
        "series": history.series,
        "model": stored.model.name,
        "horizon": task.horizon,
        "smoothing": task.smoothing,
        "as_of": history.last_date,
        "target_date": history.next_dates(task.horizon)[-1],
        "last_price": history.last_price,
        **(_closes(history, closes, request) if closes else _no_closes(steps)),
        **_smoothed(forecast, history.last_price, request),
        "skill": vars(stored.skill),
        "warnings": [vars(notice) for notice in notices],
    }


def _check_paths(paths: int, steps: int) -> None:
    if paths * steps > MAX_PATH_PRICES:
        detail = (
            f"{paths:,} `paths` of {steps} `steps` are over the limit of {MAX_PATH_PRICES:,} prices. Ask for fewer."
        )
        raise InvalidError("too_many_paths", detail)


def _closes(history: History, closes: Closes, request: ForecastRequest) -> Json:
    touches = paths = None
    if request.barriers is not None:
        chances = closes.touch_probabilities(np.log(request.barriers) - np.log(history.last_price)).tolist()
        touches = [{"price": at, "probability": chance} for at, chance in zip(request.barriers, chances, strict=True)]
    if request.paths:
        paths = np.ascontiguousarray(history.last_price * np.exp(closes.paths(request.paths, request.seed)))
    described = describe_closes(history, closes, request.levels, request.quantiles)
    return {"closes": described, "touches": touches, "paths": paths}


def _no_closes(steps: int) -> Json:
    """None were asked for, or the model has none."""
    return {"closes": None if steps else [], "touches": None, "paths": None}


def _smoothed(forecast: Forecast, last_price: float, request: ForecastRequest) -> Json:
    span = request.price_range
    return {
        "rdp": forecast.rdp,
        "no_change_rdp": forecast.no_change,
        "price": forecast.price_of(forecast.rdp),
        "probability_up": forecast.probability_above(last_price),
        "intervals": _intervals(forecast, request.levels),
        "quantiles": None if request.quantiles is None else _quantiles(forecast, request.quantiles),
        "probability_in_range": None if span is None else forecast.probability_between(span.low, span.high),
        "scenarios": None if request.scenarios is None else _scenarios(forecast, request.scenarios, request.seed),
    }


def _intervals(forecast: Forecast, levels: list[float]) -> list[Json]:
    bounds = forecast.distribution.quantiles(interval_probabilities(levels)).tolist()
    return [
        {
            "level": level_label(level),
            "rdp_low": low,
            "rdp_high": high,
            "price_low": forecast.price_of(low),
            "price_high": forecast.price_of(high),
        }
        for level, low, high in zip(levels, bounds[::2], bounds[1::2], strict=True)
    ]


def _quantiles(forecast: Forecast, probabilities: list[float]) -> list[Json]:
    values = forecast.distribution.quantiles(np.array(probabilities, dtype=float)).tolist()
    return [
        {"rdp": rdp, "price": forecast.price_of(rdp), "probability": probability}
        for probability, rdp in zip(probabilities, values, strict=True)
    ]


def _scenarios(forecast: Forecast, count: int, seed: int) -> list[Json]:
    draws = forecast.distribution.scenarios(count, seed).tolist()
    return [{"rdp": rdp, "price": forecast.price_of(rdp)} for rdp in draws]
