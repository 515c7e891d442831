"""From prices and covariates to the points and responses of a local fit, and from its estimates back to RDP."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray
from solver.features.covariates import Covariates
from solver.features.dataset import ROBUST_LIMIT, Dataset, rows
from solver.features.indicators import ema_weight
from solver.features.scaler import Scaler
from solver.features.scaling import Scaling
from solver.local.embedding import Embedding
from solver.models.local.params import StateName
from solver.state import State

_LARGEST_GROWTH = 20.0  # in log price; keeps a long path of extreme steps finite


@dataclass(frozen=True)
class FeatureSpace:
    """The recipe's inputs and target, scaled as for every other model."""

    scaling: Scaling
    covariates: Covariates

    def inputs(self, data: Dataset, origins: range) -> FloatArray:
        features = self.scaling.inputs(data, origins)
        return np.hstack([features, self.covariates.table(data)[rows(origins)]]) if self.covariates.names else features

    def targets(self, data: Dataset, origins: range) -> FloatArray:
        return self.scaling.targets(data, origins)

    def to_rdp(self, data: Dataset, origins: range, estimates: FloatArray) -> FloatArray:
        return self.scaling.to_rdp(data, origins, estimates)

    def state(self) -> State:
        return {"scaling": self.scaling.state(), "covariates": self.covariates.state()}


@dataclass(frozen=True)
class DelaySpace:
    """A delay embedding of log prices or of log returns, as z-scores. The target is RDP less the no-change forecast.

    Under the `robust` recipe, returns and the target are first divided by the volatility known before them.
    """

    of_prices: bool
    embedding: Embedding
    scaler: Scaler
    covariates: Covariates

    def series(self, data: Dataset) -> FloatArray:
        """The embedded values, then the covariates: (prices, 1 + covariates)."""
        return np.column_stack([self.scaler.apply(_embedded(data, self.of_prices)), self.covariates.table(data)])

    def inputs(self, data: Dataset, origins: range) -> FloatArray:
        return self.embedding.states(self.series(data), origins)

    def targets(self, data: Dataset, origins: range) -> FloatArray:
        chosen = rows(origins)
        surprises = (data.actual[chosen] - data.no_change[chosen]) / self._unit(data, origins)
        if _is_relative(data, self.of_prices):
            limit = ROBUST_LIMIT * np.sqrt(data.task.horizon)
            return surprises.clip(-limit, limit)
        return surprises

    def to_rdp(self, data: Dataset, origins: range, estimates: FloatArray) -> FloatArray:
        return data.no_change[rows(origins)] + estimates * self._unit(data, origins)

    def paths_to_rdp(self, data: Dataset, origins: range, paths: FloatArray) -> FloatArray:
        """From the values of `series` that follow each origin: (origins, horizon)."""
        chosen, values = rows(origins), self.scaler.invert(paths)
        if self.of_prices:
            growth = values - np.log(data.prices[chosen, None])
        else:
            growth = np.cumsum(values, axis=1) * self._unit(data, origins)[:, None] / 100
        # Each later price enters the smoothed price at the horizon with the average's own weight.
        weight = ema_weight(data.task.smoothing)
        shares = weight * (1 - weight) ** np.arange(data.task.horizon)[::-1]
        moves: FloatArray = (np.expm1(np.minimum(growth, _LARGEST_GROWTH)) * shares).sum(axis=1)
        return data.no_change[chosen] + 100 * moves * data.prices[chosen] / data.smoothed[chosen]

    def state(self) -> State:
        return {
            "of_prices": self.of_prices,
            "embedding": vars(self.embedding),
            "scaler": vars(self.scaler),
            "covariates": self.covariates.state(),
        }

    def _unit(self, data: Dataset, origins: range) -> FloatArray:
        return data.volatility[rows(origins)] if _is_relative(data, self.of_prices) else np.ones(len(origins))


Space = FeatureSpace | DelaySpace


def fit_space(data: Dataset, train: range, name: StateName, embedding: Embedding, columns: Sequence[str]) -> Space:
    """With its scaling learnt from the training rows alone."""
    covariates = Covariates.fit(data, train, columns)
    if name == "features":
        return FeatureSpace(Scaling.fit(data, train), covariates)
    of_prices = name == "prices"
    return DelaySpace(of_prices, embedding, Scaler.z_score(_embedded(data, of_prices)[rows(train), None]), covariates)


def load_space(state: State) -> Space:
    covariates = Covariates.from_state(state["covariates"])
    if "scaling" in state:
        return FeatureSpace(Scaling.from_state(state["scaling"]), covariates)
    return DelaySpace(state["of_prices"], Embedding(**state["embedding"]), Scaler(**state["scaler"]), covariates)


def _is_relative(data: Dataset, of_prices: bool) -> bool:
    return data.task.features == "robust" and not of_prices


def _embedded(data: Dataset, of_prices: bool) -> FloatArray:
    if of_prices:
        return np.log(data.prices)
    if not _is_relative(data, of_prices):
        return data.returns
    earlier = np.concatenate([data.volatility[:1], data.volatility[:-1]])
    return (data.returns / earlier).clip(-ROBUST_LIMIT, ROBUST_LIMIT)
