"""What is kept of one forecast: a fixed record of doubles, since there is one for every series and day."""

import numpy as np
from numpy.typing import NDArray

from app.serving.history import History
from solver.training.intervals import REPORTED_LEVELS, interval_probabilities
from solver.training.trained import Forecast

# A close outside the last of these is flagged.
CLOSE_LEVELS = (*REPORTED_LEVELS, 99)

# This layout is stored: never change it.
FIGURES = np.dtype(
    [
        ("horizon", "<f8"),
        ("smoothing", "<f8"),
        ("last_price", "<f8"),
        ("price_before", "<f8"),  # tells a history that was rescaled from one price that was corrected
        ("smoothed_price", "<f8"),
        ("predicted", "<f8"),
        ("no_change", "<f8"),
        ("bounds", "<f8", (2, 2)),  # of RDP, by reported level and side
        # The rest is NaN for a model without closes. Closes are prices, for the next row and for the horizon.
        ("volatility", "<f8"),
        ("close_medians", "<f8", (2,)),
        ("close_bounds", "<f8", (2, 3, 2)),
    ]
)
Figures = NDArray[np.void]

_SMOOTHED_PROBABILITIES = interval_probabilities(REPORTED_LEVELS)
_CLOSE_PROBABILITIES = np.concatenate(([0.5], interval_probabilities(CLOSE_LEVELS)))


def figures_of(history: History, forecast: Forecast) -> bytes:
    """One `FIGURES` record."""
    task, last_price = history.stored.model.task, history.last_price
    volatility, prices = np.nan, np.full((2, len(_CLOSE_PROBABILITIES)), np.nan)
    if closes := forecast.closes(task.horizon):
        volatility, prices = closes.volatility[0], last_price * np.exp(closes.quantiles(_CLOSE_PROBABILITIES)[[0, -1]])
    origin = task.horizon, task.smoothing, last_price, history.rows.prices[-2], forecast.smoothed_price
    smoothed = forecast.rdp, forecast.no_change, *forecast.distribution.quantiles(_SMOOTHED_PROBABILITIES)
    return np.array([*origin, *smoothed, volatility, *prices[:, 0], *prices[:, 1:].ravel()], "<f8").tobytes()


def unpack_figures(records: list[bytes]) -> Figures:
    return np.frombuffer(b"".join(records), FIGURES)
