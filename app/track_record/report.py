"""The track record as users receive it."""

import math
from typing import Any

import numpy as np

from app.track_record.figures import CLOSE_LEVELS
from app.track_record.outcomes import Outcomes
from rdpcast.schemas.records import LiveRecord
from rdpcast.schemas.specification import Task
from solver.training.intervals import REPORTED_LEVELS
from solver.training.live import judge_forecasts, no_live_record

Json = dict[str, Any]


def summary(outcomes: Outcomes) -> LiveRecord:
    """Of the rows whose outcome is known and whose target is that of the latest: others do not compare."""
    figures = outcomes.figures
    if not len(figures):
        return no_live_record()
    horizon, smoothing = figures["horizon"][-1], figures["smoothing"][-1]
    counts = (figures["horizon"] == horizon) & (figures["smoothing"] == smoothing) & ~np.isnan(outcomes.actual)
    if not counts.any():
        return no_live_record()
    said, task = figures[counts], Task(horizon=int(horizon), smoothing=int(smoothing))
    return judge_forecasts(outcomes.actual[counts], said["predicted"], said["no_change"], said["bounds"], task)


def rows(outcomes: Outcomes) -> list[Json]:
    """Each as a `TrackRow`."""
    closes = np.column_stack([outcomes.closes(at_horizon=False), outcomes.closes(at_horizon=True)]).tolist()
    columns = outcomes.entries, outcomes.figures, outcomes.scales.tolist(), outcomes.actual.tolist(), closes
    return [
        {"date": entry.date, "origin": entry.position, "model_id": entry.model_id, **_figures(*rest)}
        for entry, *rest in zip(*columns, strict=True)
    ]


def _figures(said: np.void, scale: float, actual: float, closes: list[float]) -> Json:
    per_point = scale * float(said["smoothed_price"]) / 100
    intervals = [
        {"level": level, "rdp_low": low, "rdp_high": high}
        | {"price_low": per_point * (100 + low), "price_high": per_point * (100 + high)}
        for level, (low, high) in zip(REPORTED_LEVELS, said["bounds"].tolist(), strict=True)
    ]
    next_close, horizon_close = (
        close and close | {"actual": _known(came)}
        for close, came in zip(close_ranges(said, scale), closes, strict=True)
    )
    return {
        "horizon": int(said["horizon"]),
        "last_price": scale * float(said["last_price"]),
        "predicted": float(said["predicted"]),
        "no_change": float(said["no_change"]),
        "actual": _known(actual),
        "intervals": intervals,
        "next_close": next_close,
        "horizon_close": horizon_close,
    }


def close_ranges(said: np.void, scale: float = 1.0) -> list[Json | None]:
    """The next close and the horizon's, each with `step`, `price` and `intervals`. None for a model without closes."""
    if math.isnan(said["volatility"]):
        return [None, None]
    medians, bounds = (scale * said["close_medians"]).tolist(), (scale * said["close_bounds"]).tolist()
    return [
        {
            "step": step,
            "price": median,
            "intervals": [
                {"level": level, "price_low": low, "price_high": high}
                for level, (low, high) in zip(CLOSE_LEVELS, ranges, strict=True)
            ],
        }
        for step, median, ranges in zip((1, int(said["horizon"])), medians, bounds, strict=True)
    ]


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value
