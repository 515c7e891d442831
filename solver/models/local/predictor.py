"""A fitted local polynomial model: its training rows, and the way that it looks among them."""

from dataclasses import asdict, dataclass
from functools import cached_property

from solver.arrays import FloatArray
from solver.evaluation.distribution import Distribution
from solver.features.dataset import Dataset
from solver.local.autoregression import LocalAutoregression
from solver.local.regression import LocalRegression
from solver.local.window import Window
from solver.models.local.states import DelaySpace, Space, load_space
from solver.models.protocol import Predictor
from solver.state import State

# The best window for the mean may hold a handful of rows; the tails of a distribution need many more.
_LEAST_DISTRIBUTION_ROWS = 100


@dataclass(frozen=True)
class TrainingRows:
    """The training origins as a space sees them."""

    space: Space
    inputs: FloatArray
    targets: FloatArray
    series: FloatArray | None = None  # for iteration: the rows that these states span, and the one after

    @classmethod
    def of(cls, data: Dataset, train: range, space: Space, *, to_iterate: bool) -> "TrainingRows":
        inputs, targets = space.inputs(data, train), space.targets(data, train)
        if to_iterate and isinstance(space, DelaySpace):
            return cls(space, inputs, targets, space.series(data)[train.start - space.embedding.reach : train.stop + 1])
        return cls(space, inputs, targets)


@dataclass(frozen=True)
class LocalPredictor(Predictor):
    """Direct if `training` has no series; else iterated, or by Monte Carlo if there are `paths`."""

    training: TrainingRows
    degree: int
    window: Window
    paths: int | None = None
    seed: int = 0
    is_conditional: bool = False

    def predict(self, data: Dataset, origins: range) -> FloatArray:
        space = self.training.space
        if self._autoregression is None or not isinstance(space, DelaySpace):
            return space.to_rdp(data, origins, self._regression.predict_in_range(space.inputs(data, origins)))
        series, steps = space.series(data), data.task.horizon
        if self.paths is None:
            expected = self._autoregression.iterated(series, origins, steps)
        else:
            expected = self._autoregression.monte_carlo(series, origins, steps, self.paths, self.seed)
        return space.paths_to_rdp(data, origins, expected)

    def distribution(self, data: Dataset, origin: int) -> Distribution | None:
        if not self.is_conditional:
            return None
        space, today = self.training.space, range(origin, origin + 1)
        query = self._regression.sample.held_in_range(space.inputs(data, today))
        nearby = self._regression.distribution_at(query, _LEAST_DISTRIBUTION_ROWS)
        return Distribution.of(space.to_rdp(data, today, nearby.values), nearby.masses)

    def state(self) -> State:
        training = {**vars(self.training), "space": self.training.space.state()}
        options = {name: getattr(self, name) for name in ("degree", "paths", "seed", "is_conditional")}
        return {"training": training, "window": asdict(self.window), **options}

    @classmethod
    def from_state(cls, state: State) -> "LocalPredictor":
        training = TrainingRows(**{**state["training"], "space": load_space(state["training"]["space"])})
        return cls(**{**state, "training": training, "window": Window(**state["window"])})

    @cached_property
    def _regression(self) -> LocalRegression:
        return LocalRegression(self.training.inputs, self.training.targets, self.degree, self.window)

    @cached_property
    def _autoregression(self) -> LocalAutoregression | None:
        series, space = self.training.series, self.training.space
        if series is None or not isinstance(space, DelaySpace):
            return None
        return LocalAutoregression(series, space.embedding, self.degree, self.window, increments=space.of_prices)
