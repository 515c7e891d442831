"""The default volatility: GARCH, which knows that storms pass, tempered by EWMA, which follows a lasting change."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import FloatArray
from solver.state import State
from solver.volatility.ewma import Ewma
from solver.volatility.garch import Garch
from solver.volatility.methods import Volatility


@dataclass(frozen=True)
class Blend(Volatility):
    garch: Garch

    @classmethod
    def fit(cls, returns: FloatArray) -> Self:
        return cls(Garch.fit(returns))

    def forecast(self, returns: FloatArray, origins: range, horizon: int) -> FloatArray:
        return np.sqrt(self.garch.forecast(returns, origins, horizon) * Ewma().forecast(returns, origins, horizon))

    def state(self) -> State:
        return self.garch.state()

    @classmethod
    def from_state(cls, state: State) -> Self:
        return cls(Garch.from_state(state))
