"""The support vector models differ only in their schedules; all the rest is here."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, TypeVar

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.specification import RecipeName
from solver.arrays import FloatArray
from solver.evaluation.splits import Split
from solver.features.covariates import Covariates, blank_notices
from solver.features.dataset import Dataset
from solver.models.grids import Candidate, Grid
from solver.models.protocol import Fit, Forecaster, Predictor, Run
from solver.models.svm.diagnostics import describe_trial
from solver.models.svm.evidence_search import search_evidence
from solver.models.svm.fitter import Fitter, Trial
from solver.models.svm.params import SvmParams
from solver.models.svm.predictor import SvmPredictor
from solver.models.svm.validation_search import search_validation
from solver.state import State

P = TypeVar("P", bound=SvmParams)


class SupportVectorModel(Forecaster[P]):
    quick_params: ClassVar[Mapping[str, Any]] = {"gamma": 0.1, "C": [0.1, 1.0], "epsilon": 0.1}

    @abstractmethod
    def schedule(self, params: P, candidate: Candidate, count: int) -> tuple[FloatArray, FloatArray]:
        """C_i and ε_i for `count` training rows, oldest first. A bound of 0 leaves its row out."""

    def grid(self, params: P, recipe: RecipeName, count: int) -> Grid:
        """The values to try of the kernel's parameters, `C` and `epsilon`, for `count` training rows."""
        return params.grid(recipe)

    def rates(self, params: P, recipe: RecipeName) -> Grid:
        """The values to try of the schedule's own parameters, which are tuned afterwards, one at a time."""
        return {}

    def columns(self, params: P) -> Sequence[str]:
        return params.covariates

    def check(self, data: Dataset, split: Split, params: P) -> None:
        Covariates.fit(data, split.train, params.covariates)

    def fitter(self, data: Dataset, train: range, params: P) -> Fitter:
        return Fitter(data, train, params, partial(self.schedule, params))

    def fit(self, data: Dataset, split: Split, params: P, run: Run) -> Fit:
        recipe = data.task.features
        grid, rates = self.grid(params, recipe, len(split.train)), self.rates(params, recipe)
        on_train, on_final = self.fitter(data, split.train, params), self.fitter(data, split.final, params)
        if recipe == "robust":
            is_default_grid = not any(getattr(params, name) for name in (*grid, *rates))
            final, ratio = search_evidence(
                on_final, data.task.horizon, grid, rates, run.progress, scout=is_default_grid
            )
            tuned = on_train.fit(final.candidate).weighted(final.predictor.weight)
            details = {"weight": final.predictor.weight, "held_out_mse_ratio": ratio}
        else:
            tuned = search_validation(on_train, data, split.validation, grid, rates, run.progress)
            final = tuned if split.final == split.train else on_final.fit(tuned.candidate)
            details = {}
        return Fit(
            final.predictor,
            tuned.predictor.to_rdp(data, split.train, on_train.outputs(tuned)),
            tuned.predictor.predict(data, split.validation),
            params={
                **params.model_dump(exclude_none=True, exclude=None if params.covariates else {"covariates"}),
                **final.candidate,
            },
            details=details,
            support_vectors=final.support_vectors,
            converged=final.solution.converged,
            notices=_notices(final) + blank_notices(data, split.final),
            diagnostics=partial(describe_trial, final),
        )

    def load(self, state: State) -> Predictor:
        return SvmPredictor.from_state(state)


def _notices(trial: Trial) -> list[Notice]:
    if not trial.solution.converged:
        message = f"A fit stopped at its cap of {trial.solution.iterations:,} iterations. Try a smaller C or gamma."
        return [Notice(code="not_converged", message=message)]
    if trial.support_vectors == 0:
        message = "The tube holds every training row, so the fit is a constant. Try a smaller epsilon."
        return [Notice(code="constant_model", message=message)]
    return []
