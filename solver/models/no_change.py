"""The baseline as a model of its own."""

from solver.arrays import FloatArray
from solver.evaluation.splits import Split
from solver.features.dataset import Dataset, rows
from solver.models.params import Params
from solver.models.protocol import Fit, Forecaster, Predictor, Run
from solver.state import State


class NoChangeParams(Params):
    """The baseline has no parameters."""


class _Baseline(Predictor):
    is_quick = True

    def predict(self, data: Dataset, origins: range) -> FloatArray:
        return data.no_change[rows(origins)]

    def state(self) -> State:
        return {}


class NoChange(Forecaster[NoChangeParams]):
    """The price stays where it is: the baseline that every model is judged against."""

    params = NoChangeParams

    def fit(self, data: Dataset, split: Split, params: NoChangeParams, run: Run) -> Fit:
        baseline = _Baseline()
        return Fit(baseline, baseline.predict(data, split.train), baseline.predict(data, split.validation))

    def load(self, state: State) -> Predictor:
        return _Baseline()
