"""The default volatility: GARCH, which knows that storms pass, tempered by EWMA, which follows a lasting change."""

from dataclasses import dataclass
from typing import Self

from solver.arrays import FloatArray
from solver.features.dataset import Dataset
from solver.state import State
from solver.volatility.ewma import Ewma
from solver.volatility.garch import Garch
from solver.volatility.methods import Volatility

# With more of EWMA, intervals are too narrow in calm stretches and too wide in storms.
_GARCH_SHARE = 0.9
# The part of a lasting change in variance that GARCH follows. Fitted to a history without storms it follows far less.
_USUAL_RESPONSE = 0.6


@dataclass(frozen=True)
class Blend(Volatility):
    garch: Garch

    @classmethod
    def fit(cls, returns: FloatArray) -> Self:
        return cls(Garch.fit(returns))

    def refit(self, returns: FloatArray) -> Self:
        return type(self)(self.garch.refit(returns))

    def forecast(self, returns: FloatArray, origins: range, horizon: int) -> FloatArray:
        return self._mix(self.garch.forecast(returns, origins, horizon), Ewma().forecast(returns, origins, horizon))

    def forecast_from(self, data: Dataset, origins: range) -> FloatArray:
        return self._mix(self.garch.forecast_from(data, origins), Ewma().forecast_from(data, origins))

    def _mix(self, garch: FloatArray, ewma: FloatArray) -> FloatArray:
        response = self.garch.alpha / (1 - self.garch.beta)
        share = _GARCH_SHARE * min(response / _USUAL_RESPONSE, 1.0)
        return garch**share * ewma ** (1 - share)

    def state(self) -> State:
        return self.garch.state()

    @classmethod
    def from_state(cls, state: State) -> Self:
        return cls(Garch.from_state(state))
