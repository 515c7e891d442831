"""Each recipe's scaling of inputs and target, learnt from training rows alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray
from solver.features.covariates import Covariates
from solver.features.dataset import ROBUST_LIMIT, Dataset, rows
from solver.features.scaler import Scaler
from solver.state import State


@dataclass(frozen=True)
class Scaling:
    """Carries a dataset into the units that a learner works in, and the learner's output back to RDP."""

    input_scaler: Scaler
    target_scaler: Scaler
    covariates: Covariates | None = None

    @classmethod
    def fit(cls, data: Dataset, train: range, columns: Sequence[str] = ()) -> "Scaling":
        """`columns` of the series follow the recipe's inputs."""
        covariates = Covariates.fit(data, train, columns) if columns else None
        inputs, targets = data.inputs(train), _unscaled_targets(data, train)[:, None]
        if data.task.features == "tay2002":
            return cls(Scaler.clipped_range(inputs, unclipped_columns=1), Scaler.clipped_range(targets), covariates)
        return cls(Scaler.z_score(inputs), Scaler.z_score(targets), covariates)

    def inputs(self, data: Dataset, origins: range) -> FloatArray:
        scaled = self.input_scaler.apply(data.inputs(origins))
        return np.hstack([scaled, self.covariates.table(data)[rows(origins)]]) if self.covariates else scaled

    def targets(self, data: Dataset, origins: range) -> FloatArray:
        return self.target_scaler.apply(_unscaled_targets(data, origins))

    def to_rdp(self, data: Dataset, origins: range, outputs: FloatArray) -> FloatArray:
        values = self.target_scaler.invert(outputs)
        if data.task.features != "robust":
            return values
        return data.no_change[rows(origins)] + values * data.volatility[rows(origins)]

    def state(self) -> State:
        covariates = self.covariates and self.covariates.state()
        return {"inputs": vars(self.input_scaler), "target": vars(self.target_scaler), "covariates": covariates}

    @classmethod
    def from_state(cls, state: State) -> "Scaling":
        covariates = Covariates.from_state(state["covariates"]) if state.get("covariates") else None
        return cls(Scaler(**state["inputs"]), Scaler(**state["target"]), covariates)


def _unscaled_targets(data: Dataset, origins: range) -> FloatArray:
    chosen = rows(origins)
    if data.task.features != "robust":
        return data.actual[chosen]
    limit = ROBUST_LIMIT * np.sqrt(data.task.horizon)
    surprise: FloatArray = (data.actual[chosen] - data.no_change[chosen]) / data.volatility[chosen]
    return np.clip(surprise, -limit, limit, out=surprise)
