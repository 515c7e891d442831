"""What every forecaster provides. Subclass the two protocols to inherit their defaults."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, TypeVar

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.report import Report
from solver.arrays import FloatArray
from solver.evaluation.distribution import Distribution
from solver.evaluation.splits import Split
from solver.features.dataset import Dataset
from solver.models.params import Params
from solver.progress import Progress, no_progress
from solver.state import State

P = TypeVar("P", bound=Params)


class Predictor(Protocol):
    """A fitted model. It is immutable, and threads share it."""

    is_quick: ClassVar[bool] = False  # whether one forecast always takes well under a millisecond

    def predict(self, data: Dataset, origins: range) -> FloatArray:
        """RDP at each origin, from rows up to that origin alone, whatever other origins are asked for.

        When serving, `data` is the last `FORECAST_WINDOW` prices at most, so positions differ from those in training.
        """

    def state(self) -> State:
        """JSON values and numeric arrays, from which `Forecaster.load` makes an equal predictor."""

    def distribution(self, data: Dataset, origin: int) -> Distribution | None:
        """The model's own distribution of the outcome, or None to have one made from its past errors."""
        return None


@dataclass(frozen=True)
class Fit:
    """A predictor fitted on `split.final`, and what is worth reporting about the way there."""

    predictor: Predictor
    # RDP on `split.train` and `split.validation`, by the chosen parameters fitted on `split.train`.
    train_forecasts: FloatArray
    validation_forecasts: FloatArray
    params: Mapping[str, Any] = field(default_factory=dict)  # as chosen, in JSON values
    details: Mapping[str, Any] = field(default_factory=dict)  # anything else for the metrics: small, in JSON values
    support_vectors: int | None = None
    converged: bool = True
    notices: Sequence[Notice] = ()
    diagnostics: Callable[[], Report] = Report  # called for the served model only


@dataclass(frozen=True)
class Run:
    """What one call of `fit` is given besides its data."""

    seed: int = 0
    progress: Progress = no_progress  # from 0 to 1 within this fit
    # Shared by the fits of one training, which come oldest fold first, so that work on earlier rows can be reused.
    memo: dict[Any, Any] = field(default_factory=dict)


class Forecaster(Protocol[P]):
    """A kind of model. The first line of its docstring describes it to users."""

    params: type[P]
    # Parameters under which 400 prices train in a moment and every compiled kernel runs: for warm-up and the contract.
    quick_params: ClassVar[Mapping[str, Any]] = {}

    def fit(self, data: Dataset, split: Split, params: P, run: Run) -> Fit:
        """Tune and fit. `data` ends with the outcome of the last validation row, so there is no future to see."""

    def load(self, state: State) -> Predictor:
        """The inverse of `Predictor.state`."""

    def check(self, data: Dataset, split: Split, params: P) -> None:
        """Raise SolverError, quickly, for whatever `fit` could not do. `split` is the one with the fewest rows."""
        return

    def columns(self, params: P) -> Sequence[str]:
        """The further columns of the series that the model reads. `Dataset.columns` holds these alone."""
        return ()

    def has_own_intervals(self, params: P) -> bool:
        """Whether the predictor's `distribution` answers, so that no volatility forecast is used."""
        return False
