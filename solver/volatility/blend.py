"""The default volatility: GARCH, which knows that storms pass, tempered by EWMA, which follows a lasting change."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import FloatArray
from solver.state import State
from solver.volatility.ewma import Ewma
from solver.volatility.garch import Garch
from solver.volatility.methods import Volatility

# Intervals from GARCH alone are too wide in calm stretches, and from EWMA alone too narrow. This evens them out.
_GARCH_SHARE = 2 / 3
# A GARCH fit to a history without storms hardly answers to one.
_LEAST_OF_EWMA = 0.9


@dataclass(frozen=True)
class Blend(Volatility):
    garch: Garch

    @classmethod
    def fit(cls, returns: FloatArray) -> Self:
        return cls(Garch.fit(returns))

    def forecast(self, returns: FloatArray, origins: range, horizon: int) -> FloatArray:
        garch, ewma = self.garch.forecast(returns, origins, horizon), Ewma().forecast(returns, origins, horizon)
        return np.maximum(garch**_GARCH_SHARE * ewma ** (1 - _GARCH_SHARE), _LEAST_OF_EWMA * ewma)

    def state(self) -> State:
        return self.garch.state()

    @classmethod
    def from_state(cls, state: State) -> Self:
        return cls(Garch.from_state(state))
