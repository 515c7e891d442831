"""One forecast, with the answers to every question that the request puts to its distribution."""

import numpy as np

from app.forecasts.history import Subject
from rdpcast.schemas.forecasts import Forecast, ForecastRequest, Interval, Outcome, PriceRange, Quantile
from rdpcast.schemas.notices import Notice
from solver.training import trained
from solver.training.intervals import interval_probabilities

_TINY_LEVEL = Notice(code="tiny_level", message="Levels are in percent: ask for 95, not 0.95, to get a 95% interval.")


def answer(subject: Subject, request: ForecastRequest) -> Forecast:
    served, history = subject.served, subject.history
    model, last_price = served.model, float(history.prices[-1])
    forecast = model.forecast(history.prices, history.columns)
    doubts = [_TINY_LEVEL] if any(level < 1 for level in request.levels) else []
    return Forecast(
        model_id=subject.model_id,
        series=subject.series,
        model=model.name,
        horizon=model.task.horizon,
        smoothing=model.task.smoothing,
        as_of=history.as_of,
        target_date=history.target_date,
        last_price=last_price,
        rdp=forecast.rdp,
        no_change_rdp=forecast.no_change,
        price=forecast.price_of(forecast.rdp),
        probability_up=1 - _probability_below(forecast, last_price),
        intervals=_intervals(forecast, request.levels),
        quantiles=None if request.quantiles is None else _quantiles(forecast, request.quantiles),
        probability_in_range=None if request.price_range is None else _in_range(forecast, request.price_range),
        scenarios=None if request.scenarios is None else _scenarios(forecast, request.scenarios, request.seed),
        skill=served.skill,
        warnings=[*served.notices, *history.notices, *forecast.notices, *doubts],
    )


def _intervals(forecast: trained.Forecast, levels: list[float]) -> list[Interval]:
    bounds = forecast.distribution.quantiles(interval_probabilities(levels)).tolist()
    return [
        Interval(
            level=int(level) if level == int(level) else level,
            rdp_low=low,
            rdp_high=high,
            price_low=forecast.price_of(low),
            price_high=forecast.price_of(high),
        )
        for level, low, high in zip(levels, bounds[::2], bounds[1::2], strict=True)
    ]


def _quantiles(forecast: trained.Forecast, probabilities: list[float]) -> list[Quantile]:
    values = forecast.distribution.quantiles(np.array(probabilities, dtype=float)).tolist()
    return [
        Quantile(probability=probability, rdp=rdp, price=forecast.price_of(rdp))
        for probability, rdp in zip(probabilities, values, strict=True)
    ]


def _probability_below(forecast: trained.Forecast, price: float) -> float:
    return float(forecast.distribution.probability_below(np.array([forecast.rdp_of(price)]))[0])


def _in_range(forecast: trained.Forecast, prices: PriceRange) -> float:
    below_high = 1.0 if prices.high is None else _probability_below(forecast, prices.high)
    return below_high - (0.0 if prices.low is None else _probability_below(forecast, prices.low))


def _scenarios(forecast: trained.Forecast, count: int, seed: int) -> list[Outcome]:
    draws = forecast.distribution.scenarios(count, seed).tolist()
    return [Outcome(rdp=rdp, price=forecast.price_of(rdp)) for rdp in draws]
