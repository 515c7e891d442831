"""The volatility forecasts that can scale a model's intervals: one protocol, and each method by name."""

from pkgutil import resolve_name
from typing import Protocol, Self

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.specification import VolatilityMethod
from solver.arrays import FloatArray
from solver.features.dataset import Dataset
from solver.problems import SolverError
from solver.state import State

_METHODS: dict[VolatilityMethod, str] = {
    "blend": "solver.volatility.blend:Blend",
    "garch": "solver.volatility.garch:Garch",
    "ewma": "solver.volatility.ewma:Ewma",
    "local_arch": "solver.volatility.local_arch:LocalArch",
}
_FALLBACK: VolatilityMethod = "ewma"


class Volatility(Protocol):
    """Returns are log returns in percent, as `Dataset.returns` gives them."""

    @classmethod
    def fit(cls, returns: FloatArray) -> Self:
        """Raise SolverError, with the reason, rather than give a fit that is not sound."""

    def refit(self, returns: FloatArray) -> Self:
        """As `fit`, on rows much like those of this fit, which may serve as a start."""
        return self.fit(returns)

    def forecast(self, returns: FloatArray, origins: range, horizon: int) -> FloatArray:
        """At each origin, from `returns[: origin + 1]` alone: the standard deviation per row over the next `horizon`.

        Always above zero. A constant bias does no harm to intervals, which are calibrated on errors scaled alike.
        """

    def forecast_from(self, data: Dataset, origins: range) -> FloatArray:
        """`forecast` for the returns and horizon of `data`, with whatever that has computed already."""
        return self.forecast(data.returns, origins, data.task.horizon)

    def state(self) -> State: ...

    @classmethod
    def from_state(cls, state: State) -> Self: ...


def volatility_type(method: VolatilityMethod) -> type[Volatility]:
    found: type[Volatility] = resolve_name(_METHODS[method])
    return found


def fit_volatility(
    method: VolatilityMethod, returns: FloatArray, earlier: Volatility | None = None
) -> tuple[VolatilityMethod, Volatility, list[Notice]]:
    """The method that was used, its fit, and a notice if that is not the one asked for."""
    kind = volatility_type(method)
    try:
        return method, earlier.refit(returns) if earlier and type(earlier) is kind else kind.fit(returns), []
    except SolverError as failure:
        notice = Notice(code="volatility_fallback", message=f"{failure} The intervals use {_FALLBACK} instead.")
        return _FALLBACK, volatility_type(_FALLBACK).fit(returns), [notice]
