"""Cai's EMD ensemble, on components that never look ahead."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from rdpcast.schemas.notices import Notice
from solver.arrays import FloatArray
from solver.ensemble.choices import LearnerName, LearnerNames, Recombination
from solver.ensemble.forward import ForwardChain, check_training_rows, forecast_components
from solver.ensemble.learners import Learner, choose_learners, find_learner
from solver.ensemble.samples import MODE_COUNT, Components, to_rdp
from solver.ensemble.stacking import Record, Stack, fit_stack, fit_weighed_stack
from solver.ensemble.summary import Summary
from solver.evaluation.splits import Split
from solver.features.dataset import Dataset
from solver.models.params import Params
from solver.models.protocol import Fit, Forecaster, Predictor, Run
from solver.state import State

_NO_SKILL = Notice(
    code="no_change_only",
    message="The stack did not beat no-change out of fold, so this model gives the no-change forecast. "
    "Train with `weigh_no_change: false` to get the stack's own.",
)


class EmdEnsembleParams(Params):
    learners: LearnerNames = None
    decompose: bool = Field(default=True, strict=True, description="False stacks the learners on the plain series.")
    recombine: Recombination = Field(default="regression", description="How the components' forecasts become one.")
    weigh_no_change: bool = Field(
        default=True, strict=True, description="Stack the recombined forecast once more, against no-change."
    )


@dataclass(frozen=True)
class _Ensemble(Predictor):
    learners: Mapping[LearnerName, Learner]
    stack: Stack

    def predict(self, data: Dataset, origins: range) -> FloatArray:
        if not origins:
            return np.empty(0)
        return self.predict_from(Components.causal(data, origins, len(self.stack.weights) - 1), origins)

    def predict_from(self, components: Components, origins: range) -> FloatArray:
        return to_rdp(
            components.data, origins, self.stack.combine(forecast_components(self.learners, components, origins))
        )

    def state(self) -> State:
        learners = [[name, learner.state()] for name, learner in self.learners.items()]
        return {"learners": learners, "stack": asdict(self.stack)}


class EmdEnsemble(Forecaster[EmdEnsembleParams]):
    """Up to five learners on each empirical mode of the prices, stacked by their out-of-fold errors."""

    params = EmdEnsembleParams
    # Weighed against no-change, the forecasts of a random walk could hide the learners' altogether.
    quick_params: ClassVar[Mapping[str, Any]] = {"learners": ["svr"], "weigh_no_change": False}

    def check(self, data: Dataset, split: Split, params: EmdEnsembleParams) -> None:
        choose_learners(params.learners)
        check_training_rows(split, data.task.horizon)

    def fit(self, data: Dataset, split: Split, params: EmdEnsembleParams, run: Run) -> Fit:
        chain = _advance_chain(data, split, params, run)
        run.progress(1.0, "stacking")
        origins = chain.origins(split)
        record = chain.record(origins)
        ensemble = _Ensemble(dict(chain.learners), _stack(record, params, data))
        summary = Summary.of(ensemble.stack, list(chain.learners), record.forecasts, data, origins)
        before_validation = _stack(record.head(split.train.stop - origins.start), params, data)
        validation_totals = before_validation.combine(record.forecasts[-len(split.validation) :])
        serves_no_change = not split.test and ensemble.stack.no_change_weight == 1
        return Fit(
            ensemble,
            train_forecasts=ensemble.predict_from(chain.components, split.train),
            validation_forecasts=to_rdp(data, split.validation, validation_totals),
            params={**params.model_dump(), "learners": list(chain.learners)},
            details=asdict(summary),
            notices=[*chain.notices, *([_NO_SKILL] if serves_no_change else [])],
            diagnostics=summary.report,
        )

    def load(self, state: State) -> Predictor:
        learners = {name: find_learner(name).from_state(learner) for name, learner in state["learners"]}
        return _Ensemble(learners, Stack(**state["stack"]))


def _advance_chain(data: Dataset, split: Split, params: EmdEnsembleParams, run: Run) -> ForwardChain:
    run.progress(0.0, "decomposing" if params.decompose else "preparing")
    chain: ForwardChain | None = run.memo.get(ForwardChain)
    if chain is None:
        mode_count = MODE_COUNT if params.decompose else 0
        components = Components.causal(data, range(split.train.start, len(data)), mode_count)
        chain = run.memo[ForwardChain] = ForwardChain(choose_learners(params.learners), components, run.seed)
    else:
        chain.components = chain.components.extended(data)
    chain.advance(split, run.progress)
    return chain


def _stack(record: Record, params: EmdEnsembleParams, data: Dataset) -> Stack:
    if params.weigh_no_change:
        return fit_weighed_stack(record, params.recombine, data.task.horizon)
    return fit_stack(record, params.recombine)
