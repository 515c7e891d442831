"""What the learners see: each component's recent changes, and its share of the outcome, in units of volatility.

RDP less the no-change forecast is a weighted sum of the price's next changes. The components sum to the price, so
the same weighted sums of their changes sum to it too, and each can be learnt on its own.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rdpcast.schemas.specification import Task
from solver.arrays import FloatArray
from solver.emd.causal import decompose_causally
from solver.features.dataset import ROBUST_LIMIT, Dataset, rows
from solver.features.indicators import ema_weight

LOOKBACK = 60
MODE_COUNT = 4
EMD_WINDOW = 256
# Trees split on ties, so rounding noise is taken off: the same prices in other units then give the same inputs.
_RESOLUTION = 2.0**-22


@dataclass(frozen=True)
class Samples:
    windows: FloatArray  # (origins, components, LOOKBACK): changes, oldest first
    targets: FloatArray  # (origins, components): the coming changes, weighted by `step_weights`
    step_weights: FloatArray  # (horizon,), of unit length, so that a random walk's target has unit variance


@dataclass(frozen=True)
class Components:
    """`values` (components, days) sum to `data.prices[start:]`."""

    data: Dataset
    values: FloatArray
    start: int = 0

    @classmethod
    def causal(cls, data: Dataset, origins: range, mode_count: int) -> "Components":
        """All that `origins` look back on. With no modes, the one component is the price itself."""
        start = max(origins.start - LOOKBACK, 0)
        decomposition = decompose_causally(data.prices[: origins.stop], mode_count, EMD_WINDOW, start)
        return cls(data, decomposition.components, start)

    def extended(self, data: Dataset) -> "Components":
        """The causal components of the same series, grown longer."""
        new = decompose_causally(data.prices, len(self.values) - 1, EMD_WINDOW, self.start + self.values.shape[1])
        return Components(data, np.hstack([self.values, new.components]), self.start)

    def windows(self, origins: range) -> FloatArray:
        """Before the series began, nothing changed."""
        return self._in_volatility(self._stretches(origins, 1 - LOOKBACK, LOOKBACK), origins)

    def targets(self, origins: range) -> FloatArray:
        weights = _step_weights(self.data.task)
        outcomes = self._stretches(origins, 1, len(weights)) @ (weights / np.linalg.norm(weights))
        return self._in_volatility(outcomes[..., None], origins)[..., 0]

    def samples(self, origins: range) -> Samples:
        weights = _step_weights(self.data.task)
        return Samples(self.windows(origins), self.targets(origins), weights / np.linalg.norm(weights))

    def _stretches(self, origins: range, offset: int, length: int) -> FloatArray:
        """(origins, components, length): the changes from `offset` days after each origin on."""
        changes = np.pad(np.diff(self.values), ((0, 0), (LOOKBACK, 0)))
        first_day = self.start + 1 - LOOKBACK
        firsts = np.arange(origins.start, origins.stop, origins.step) + offset - first_day
        stretches: FloatArray = sliding_window_view(changes, length, axis=1).transpose(1, 0, 2)[firsts]
        return stretches

    def _in_volatility(self, changes: FloatArray, origins: range) -> FloatArray:
        prices, volatility = (values[rows(origins), None, None] for values in (self.data.prices, self.data.volatility))
        scaled = np.clip(changes / prices * (100 / volatility), -ROBUST_LIMIT, ROBUST_LIMIT)
        rounded: FloatArray = np.round(scaled / _RESOLUTION) * _RESOLUTION
        return rounded


def total_target(data: Dataset, origins: range) -> FloatArray:
    """The outcome in the targets' units. It is their sum, except where one was clipped."""
    surprise = (data.actual[rows(origins)] - data.no_change[rows(origins)]) / _target_unit(data, origins)
    return np.clip(surprise, -ROBUST_LIMIT, ROBUST_LIMIT)


def to_rdp(data: Dataset, origins: range, total: FloatArray) -> FloatArray:
    """The inverse of `total_target`."""
    return data.no_change[rows(origins)] + total * _target_unit(data, origins)


def moves(windows: FloatArray) -> FloatArray:
    """A window as the moves over its last 1, 2, 3 … days, each scaled to a random walk's unit variance."""
    scaled: FloatArray = np.cumsum(windows[..., ::-1], axis=-1) / np.sqrt(np.arange(1, LOOKBACK + 1))
    return scaled


def _target_unit(data: Dataset, origins: range) -> FloatArray:
    chosen = rows(origins)
    length = float(np.linalg.norm(_step_weights(data.task)))
    return length * data.volatility[chosen] * (data.prices[chosen] / data.smoothed[chosen])


def _step_weights(task: Task) -> FloatArray:
    """How much of each coming change of the price the average has taken up by the horizon."""
    weights: FloatArray = 1 - (1 - ema_weight(task.smoothing)) ** np.arange(task.horizon, 0, -1.0)
    return weights
