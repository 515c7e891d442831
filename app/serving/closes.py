"""The closes of a forecast in prices, as replies hold them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from app.serving.history import History
from rdpcast.schemas.notices import Notice
from solver.closes.distribution import Closes
from solver.training.intervals import interval_probabilities

NO_CLOSES = Notice(
    code="closes_unavailable",
    message="This model is from release 1.0.0 and forecasts only the smoothed price. Train it again for `closes`.",
)


def level_label(level: float) -> int | float:
    """80, not 80.0."""
    return int(level) if level == int(level) else level


def describe_closes(
    history: History, closes: Closes, levels: Sequence[float], probabilities: Sequence[float] | None = None
) -> list[dict[str, Any]]:
    """Each as a `Close`. Plain values, since Pydantic would take longer than the forecast."""
    asked = np.concatenate(([0.5], interval_probabilities(levels), probabilities or ()))
    table = (history.last_price * np.exp(closes.quantiles(asked))).tolist()
    labels, first_quantile = list(map(level_label, levels)), 1 + 2 * len(levels)
    steps = zip(
        history.next_dates(len(table)), table, closes.probability_up.tolist(), closes.volatility.tolist(), strict=True
    )
    return [
        {
            "step": step,
            "date": date,
            "price": prices[0],
            "probability_up": up,
            "volatility": volatility,
            "intervals": [
                {"level": level, "price_low": prices[1 + 2 * i], "price_high": prices[2 + 2 * i]}
                for i, level in enumerate(labels)
            ],
            "quantiles": None
            if probabilities is None
            else [{"probability": p, "price": prices[first_quantile + i]} for i, p in enumerate(probabilities)],
        }
        for step, (date, prices, up, volatility) in enumerate(steps, 1)
    ]
