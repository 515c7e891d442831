"""Exponentially weighted volatility, which has nothing to fit and so cannot fail."""

from typing import Self

from solver.arrays import FloatArray
from solver.features.dataset import Dataset, rows
from solver.features.indicators import current_volatility
from solver.state import State
from solver.volatility.methods import Volatility


class Ewma(Volatility):
    """The current volatility of the `robust` recipe, held over the horizon."""

    @classmethod
    def fit(cls, returns: FloatArray) -> Self:
        return cls()

    def forecast(self, returns: FloatArray, origins: range, horizon: int) -> FloatArray:
        return current_volatility(returns[: origins.stop])[rows(origins)]

    def forecast_from(self, data: Dataset, origins: range) -> FloatArray:
        return data.volatility[rows(origins)]

    def state(self) -> State:
        return {}

    @classmethod
    def from_state(cls, state: State) -> Self:
        return cls()
