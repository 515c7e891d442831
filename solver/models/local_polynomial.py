"""Local polynomial prediction in a state space (Lu, sections 2 and 4)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

import numpy as np

from rdpcast.schemas.notices import Notice
from solver.arrays import FloatArray
from solver.evaluation.significance import variance_of_mean
from solver.evaluation.splits import Split
from solver.features.covariates import Covariates, blank_notices
from solver.features.dataset import Dataset, rows
from solver.local.embedding import Embedding
from solver.models.local.candidates import Candidate, Form, sized_candidates, usable_forms
from solver.models.local.params import DEFAULT_PATHS, LocalParams
from solver.models.local.predictor import LocalPredictor, TrainingRows
from solver.models.local.states import fit_space
from solver.models.protocol import Fit, Forecaster, Predictor, Run
from solver.problems import SolverError
from solver.state import State

_LONGEST_REACH = 99  # a forecast is made from as few as 100 prices
_CLEAR_WIN = 2.0  # standard errors


class LocalPolynomial(Forecaster[LocalParams]):
    """A weighted polynomial through the past states that are most like today's."""

    params = LocalParams
    quick_params: ClassVar[Mapping[str, Any]] = {"degree": 1, "neighbours": [30, 60]}

    def check(self, data: Dataset, split: Split, params: LocalParams) -> None:
        if params.multi_step != "direct" and data.task.horizon == 1:
            raise SolverError(
                "invalid_parameter",
                "params.multi_step: a horizon of 1 has no steps to iterate. Leave it out or raise `horizon`.",
            )
        _forms(data, split, params)
        Covariates.fit(data, split.train, params.covariates)

    def columns(self, params: LocalParams) -> Sequence[str]:
        return params.covariates

    def has_own_intervals(self, params: LocalParams) -> bool:
        return params.interval_method == "conditional"

    def fit(self, data: Dataset, split: Split, params: LocalParams, run: Run) -> Fit:
        best = _tune(data, split, params, run)
        paths = (params.paths or DEFAULT_PATHS) if params.multi_step == "monte_carlo" else None

        def fitted_on(train: range) -> LocalPredictor:
            training = _training_rows(data, train, params, best.form.embedding)
            return LocalPredictor(
                training, best.form.degree, best.window, paths, run.seed, self.has_own_intervals(params)
            )

        tuned = fitted_on(split.train)
        return Fit(
            fitted_on(split.final),
            # Simulating every training row would take many times longer than all the rest.
            replace(tuned, paths=None).predict(data, split.train),
            tuned.predict(data, split.validation),
            params=best.described(params),
            notices=blank_notices(data, split.final) + _widening_notices(best),
        )

    def load(self, state: State) -> Predictor:
        return LocalPredictor.from_state(state)


def _forms(data: Dataset, split: Split, params: LocalParams) -> list[Form]:
    features = data.inputs(split.train[:1]).shape[1]
    return usable_forms(params, features, len(split.train), min(split.train.start, _LONGEST_REACH))


def _training_rows(data: Dataset, train: range, params: LocalParams, embedding: Embedding) -> TrainingRows:
    space = fit_space(data, train, params.state_name, embedding, params.covariates)
    return TrainingRows.of(data, train, space, to_iterate=params.multi_step != "direct")


def _tune(data: Dataset, split: Split, params: LocalParams, run: Run) -> Candidate:
    """Monte Carlo candidates are judged by the iterated forecast, which rests on the same one-step fit."""
    training_in = cache(lambda embedding: _training_rows(data, split.train, params, embedding))
    forms, actual = _forms(data, split, params), data.actual[rows(split.validation)]
    errors: dict[Candidate, FloatArray] = {}
    for index, form in enumerate(forms):
        run.progress(index / len(forms), f"candidate {len(errors) + 1}")
        training = training_in(form.embedding)
        for candidate in sized_candidates(form, params, training.inputs):
            predictor = LocalPredictor(training, form.degree, candidate.window)
            errors[candidate] = actual - predictor.predict(data, split.validation)
    if data.task.features != "robust":
        return min(errors, key=lambda candidate: errors[candidate] @ errors[candidate])
    volatility = data.volatility[rows(split.validation)]
    losses = {candidate: (error / volatility) ** 2 for candidate, error in errors.items()}
    return _smoothest_near_best(losses, data.task.horizon)


def _smoothest_near_best(losses: Mapping[Candidate, FloatArray], horizon: int) -> Candidate:
    """Overlapping validation rows are too few to trust the winner among many, so a flexible fit must win clearly."""
    least = min(losses.values(), key=np.mean)
    excess = {candidate: loss - least for candidate, loss in losses.items()}
    near = [
        each for each, gap in excess.items() if gap.mean() <= _CLEAR_WIN * math.sqrt(variance_of_mean(gap, horizon))
    ]
    return min(near, key=lambda candidate: (candidate.flexibility, excess[candidate].mean()))


def _widening_notices(chosen: Candidate) -> list[Notice]:
    least = 2 * chosen.form.terms
    if chosen.window.bandwidth is None or chosen.rows_held > least:
        return []
    message = (
        f"At most states the bandwidth {chosen.window.bandwidth:g} holds fewer than the {least} rows that a fit "
        "needs, and was widened to hold them. Try a larger one."
    )
    return [Notice(code="bandwidth_widened", message=message)]
