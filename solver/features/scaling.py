"""Each recipe's scaling of inputs and target, learnt from training rows alone."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray
from solver.features.dataset import ROBUST_LIMIT, Dataset, rows
from solver.state import State

_OUTLIER_DEVIATIONS = 2
_HALF_RANGE = 0.9


@dataclass(frozen=True)
class Scaler:
    """Column by column: clip to `[low, high]`, subtract `centre`, divide by `spread`."""

    centre: FloatArray
    spread: FloatArray
    low: FloatArray
    high: FloatArray

    @classmethod
    def z_score(cls, table: FloatArray) -> "Scaler":
        unbounded = np.full(table.shape[1], np.inf)
        return cls(table.mean(axis=0), _nonzero(_deviation(table)), -unbounded, unbounded)

    @classmethod
    def clipped_range(cls, table: FloatArray, unclipped_columns: int = 0) -> "Scaler":
        """Clip at two standard deviations, then map the range onto [-0.9, 0.9]."""
        reach = _OUTLIER_DEVIATIONS * _deviation(table)
        reach[:unclipped_columns] = np.inf
        low, high = table.mean(axis=0) - reach, table.mean(axis=0) + reach
        least, most = np.maximum(table.min(axis=0), low), np.minimum(table.max(axis=0), high)
        return cls((least + most) / 2, _nonzero((most - least) / (2 * _HALF_RANGE)), low, high)

    def apply(self, table: FloatArray) -> FloatArray:
        scaled: FloatArray = (np.minimum(np.maximum(table, self.low), self.high) - self.centre) / self.spread
        return scaled

    def invert(self, scaled: FloatArray) -> FloatArray:
        return scaled * self.spread + self.centre


def _deviation(table: FloatArray) -> FloatArray:
    # Divided first, so that the squares of very large or very small prices stay in range.
    magnitude = _nonzero(np.abs(table).max(axis=0))
    deviation: FloatArray = magnitude * (table / magnitude).std(axis=0)
    return np.where(deviation > 1e-12 * magnitude, deviation, 0.0)


def _nonzero(spread: FloatArray) -> FloatArray:
    return np.where(spread > 0, spread, 1.0)


@dataclass(frozen=True)
class Scaling:
    """Carries a dataset into the units that a learner works in, and the learner's output back to RDP."""

    input_scaler: Scaler
    target_scaler: Scaler

    @classmethod
    def fit(cls, data: Dataset, train: range) -> "Scaling":
        inputs, targets = data.inputs(train), _unscaled_targets(data, train)[:, None]
        if data.task.features == "tay2002":
            return cls(Scaler.clipped_range(inputs, unclipped_columns=1), Scaler.clipped_range(targets))
        return cls(Scaler.z_score(inputs), Scaler.z_score(targets))

    def inputs(self, data: Dataset, origins: range) -> FloatArray:
        return self.input_scaler.apply(data.inputs(origins))

    def targets(self, data: Dataset, origins: range) -> FloatArray:
        return self.target_scaler.apply(_unscaled_targets(data, origins))

    def to_rdp(self, data: Dataset, origins: range, outputs: FloatArray) -> FloatArray:
        values = self.target_scaler.invert(outputs)
        if data.task.features != "robust":
            return values
        return data.no_change[rows(origins)] + values * data.volatility[rows(origins)]

    def state(self) -> State:
        return {"inputs": vars(self.input_scaler), "target": vars(self.target_scaler)}

    @classmethod
    def from_state(cls, state: State) -> "Scaling":
        return cls(Scaler(**state["inputs"]), Scaler(**state["target"]))


def _unscaled_targets(data: Dataset, origins: range) -> FloatArray:
    chosen = rows(origins)
    if data.task.features != "robust":
        return data.actual[chosen]
    limit = ROBUST_LIMIT * np.sqrt(data.task.horizon)
    surprise: FloatArray = (data.actual[chosen] - data.no_change[chosen]) / data.volatility[chosen]
    return np.clip(surprise, -limit, limit, out=surprise)
