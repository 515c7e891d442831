"""The four estimates that the volatility study compares, behind one interface. Returns have about unit variance."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solver.arrays import FloatArray
from solver.local.embedding import Embedding
from solver.local.regression import LocalRegression
from solver.local.window import Window
from solver.volatility.ewma import Ewma
from solver.volatility.garch import GaussianGarch
from solver.volatility.local_arch import ROWS_PER_COEFFICIENT, local_arch
from solver.volatility.methods import Volatility
from solver.volatility.weighted_criterion import FLOOR

_BACKCAST_ROWS = 20

LocalEstimate = Callable[[FloatArray, FloatArray, Window, FloatArray], FloatArray]  # lags, sizes, window, queries


class Contender(Protocol):
    """Both methods raise SolverError rather than answer from a fit that did not converge."""

    def fitted(self, returns: FloatArray, origins: range) -> FloatArray:
        """The σ of the row after each origin, fitted on all of `returns`, on the method's own scale."""

    def forecast(self, known: FloatArray, returns: FloatArray, origins: range, lead: int) -> FloatArray:
        """The standard deviation of the return `lead` rows after each origin, fitted on `known` alone."""


@dataclass(frozen=True)
class Filtered(Contender):
    """GARCH or EWMA."""

    method: type[Volatility]
    fits_mean: bool

    def fitted(self, returns: FloatArray, origins: range) -> FloatArray:
        return self.forecast(returns, returns, origins, 1)

    def forecast(self, known: FloatArray, returns: FloatArray, origins: range, lead: int) -> FloatArray:
        volatility = self.method.fit(known)
        if not self.fits_mean:
            returns = returns - known.mean()
        # An average that started at the first return would stake everything on its size.
        usual = known.std() + self.fits_mean * known.mean()
        padded = np.concatenate([np.full(_BACKCAST_ROWS, usual), returns])
        shifted = range(origins.start + _BACKCAST_ROWS, origins.stop + _BACKCAST_ROWS)
        variance = lead * volatility.forecast(padded, shifted, lead) ** 2
        if lead > 1:
            variance -= (lead - 1) * volatility.forecast(padded, shifted, lead - 1) ** 2
        return np.sqrt(variance)


@dataclass(frozen=True)
class Local(Contender):
    """The size of a residual as a local linear function of the last `order`, in windows of a share `span` of rows."""

    estimate: LocalEstimate
    order: int
    span: float

    def fitted(self, returns: FloatArray, origins: range) -> FloatArray:
        sizes = np.abs(returns - returns.mean())
        lags, following, window = self._sample(sizes, 1)
        return self.estimate(lags, following, window, Embedding(self.order).states(sizes, origins))

    def forecast(self, known: FloatArray, returns: FloatArray, origins: range, lead: int) -> FloatArray:
        lags, following, window = self._sample(np.abs(known - known.mean()), lead)
        queries = Embedding(self.order).states(np.abs(returns - known.mean()), origins)
        in_sample, ahead = np.split(self.estimate(lags, following, window, np.vstack([lags, queries])), [len(lags)])
        # Neither fit estimates a standard deviation: it is rescaled until its known ratios have a mean square of 1.
        rescaled: FloatArray = ahead * np.sqrt(np.mean((following / in_sample) ** 2))
        return rescaled

    def _sample(self, sizes: FloatArray, lead: int) -> tuple[FloatArray, FloatArray, Window]:
        lags = Embedding(self.order).states(sizes, range(self.order - 1, len(sizes) - lead))
        return lags, sizes[self.order - 1 + lead :], Window(neighbours=round(self.span * len(lags)))


def least_local_rows(order: int, span: float) -> int:
    """Below this many returns, a local fit or its windows have too few rows for their coefficients."""
    return round((order + 1) * ROWS_PER_COEFFICIENT * max(1, 0.25 / span))


def _weighted(lags: FloatArray, sizes: FloatArray, window: Window, queries: FloatArray) -> FloatArray:
    return local_arch(lags, sizes, window, queries)[:, 0]


def _plain(lags: FloatArray, sizes: FloatArray, window: Window, queries: FloatArray) -> FloatArray:
    """Ordinary local least squares, which nothing else keeps above zero."""
    return LocalRegression(lags, sizes, 1, window).predict_in_range(queries).clip(min=FLOOR * sizes.mean())


def contenders(order: int, span: float) -> dict[str, Contender]:
    return {
        "garch": Filtered(GaussianGarch, fits_mean=True),
        "ewma": Filtered(Ewma, fits_mean=False),
        "local_arch": Local(_weighted, order, span),
        "local_plain": Local(_plain, order, span),
    }
