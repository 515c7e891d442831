"""How a support vector model's errors and sparsity respond to one parameter (Cao and Tay 2003, section IV)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.records import Scores
from rdpcast.schemas.report import Chart, Report, Table
from rdpcast.schemas.specification import Specification
from solver.arrays import FloatArray
from solver.evaluation.scores import mean_scores, score
from solver.features.dataset import rows
from solver.models.grids import Candidate, Grid
from solver.models.svm.base import SupportVectorModel
from solver.models.svm.fitter import Trial
from solver.models.svm.params import SvmParams
from solver.models.svm.validation_search import search_validation
from solver.problems import SolverError
from solver.progress import Progress, no_progress, part_of
from solver.studies.sensitivity.convergence import convergence_report
from solver.studies.sensitivity.findings import sensitivity_findings
from solver.training.experiment import Experiment, predict

_RATES = [0.0, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0]
_DEFAULT_VALUES = {
    "gamma": [1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1.0],
    "epsilon": [0.001, 0.005, 0.01, 0.05, 0.1, 0.2, 0.5, 1.0],
    "a": _RATES,
    "b": _RATES,
}


@dataclass(frozen=True)
class _Point:
    """One value on one fold."""

    train: Scores
    validation: Scores
    support_vectors: int
    converged: bool


@dataclass(frozen=True)
class SensitivityStudy:
    """On the training and validation sets of the folds that `Experiment` would test on."""

    experiment: Experiment  # its parameters list the values of the one that varies
    model: SupportVectorModel[Any]
    others: SvmParams
    parameter: str

    @classmethod
    def prepare(
        cls,
        specification: Specification,
        prices: FloatArray,
        parameter: str,
        values: Sequence[float] | None = None,
        columns: Mapping[str, FloatArray] | None = None,
    ) -> "SensitivityStudy":
        """Lay out the sweep, quickly. Raises SolverError for all that can be known to fail.

        Args:
            specification: A support vector model. Its `params` hold or list the parameters that do not vary.
            prices: (rows,), oldest first.
            parameter: The one that varies.
            values: By default a range that covers the paper's figures 5 to 7.
            columns: The series' further columns, each (rows,), for a model with `covariates`.
        """
        if parameter in specification.params:
            raise SolverError("invalid_parameter", f"params.{parameter}: it is the one that varies. Use `values`.")
        plain = Experiment.prepare(specification, prices, columns or {})
        model, others = plain.forecaster, plain.params
        if not (isinstance(model, SupportVectorModel) and isinstance(others, SvmParams)):
            raise SolverError("unsupported_model", f"{specification.model} is not a support vector model.")
        values = values or _DEFAULT_VALUES.get(parameter) or _costs(model, others, plain)
        varied = specification.model_copy(update={"params": {**specification.params, parameter: sorted(set(values))}})
        return cls(Experiment.prepare(varied, prices, columns or {}), model, others, parameter)

    def run(self, progress: Progress = no_progress) -> Report:
        data, splits = self.experiment.data, self.experiment.plan.folds
        tuned = self._tune(part_of(progress, 0, len(splits) + 1, "tuning the other parameters"))
        candidates = [
            {**tuned.candidate, self.parameter: value} for value in getattr(self.experiment.params, self.parameter)
        ]
        by_fold = [
            self._sweep(split.train, split.validation, candidates, part_of(progress, i, len(splits) + 1, f"fold {i}"))
            for i, split in enumerate(splits, start=1)
        ]
        baseline = mean_scores([score(*(v[rows(s.validation)] for v in (data.actual, data.no_change))) for s in splits])
        table = [self._row(each, points, baseline) for each, *points in zip(candidates, *by_fold, strict=True)]
        return self._report(table) + convergence_report(data, splits[-1], tuned)

    def _tune(self, progress: Progress) -> Trial:
        """The fit at whose values the other parameters are held: the best on the newest fold's validation set."""
        data, split = self.experiment.data, self.experiment.plan.folds[-1]
        fitter = self.model.fitter(data, split.train, self.others)
        grid, rates = _grid(self.model, self.others, self.experiment), self.model.rates(self.others, data.task.features)
        return search_validation(fitter, data, split.validation, grid, rates, progress)

    def _sweep(
        self, train: range, validation: range, candidates: Sequence[Candidate], progress: Progress
    ) -> list[_Point]:
        data = self.experiment.data
        fitter = self.model.fitter(data, train, self.others)
        points = []
        for index, candidate in enumerate(candidates):
            progress(index / len(candidates), f"{self.parameter} {candidate[self.parameter]:g}")
            trial = fitter.fit(candidate)
            fitted, held_out = (
                score(data.actual[rows(origins)], predict(trial.predictor, data, origins))
                for origins in (train, validation)
            )
            points.append(_Point(fitted, held_out, trial.support_vectors, trial.solution.converged))
        return points

    def _row(self, candidate: Candidate, points: Sequence[_Point], baseline: Scores) -> dict[str, Any]:
        return {
            self.parameter: candidate[self.parameter],
            "train_nmse": mean_scores([point.train for point in points]).nmse,
            "validation_nmse": mean_scores([point.validation for point in points]).nmse,
            "no_change_validation_nmse": baseline.nmse,
            "support_vectors": fmean(point.support_vectors for point in points),
            "converged": all(point.converged for point in points),
            **candidate,
        }

    def _report(self, figures: list[dict[str, Any]]) -> Report:
        name = self.parameter
        note = "Means over the folds, of single fits that are not shrunk. The last columns are the parameters held."
        axis: dict[str, Any] = {
            "table": "sensitivity",
            "x": name,
            "log_x": name not in ("a", "b") and figures[0][name] > 0,
        }
        errors = ["train_nmse", "validation_nmse", "no_change_validation_nmse"]
        warnings = list(self.experiment.plan.notices)
        if cut_short := [f"{row[name]:g}" for row in figures if not row["converged"]]:
            message = f"Fits stopped at the iteration cap for {name} = {', '.join(cut_short)}."
            warnings.append(Notice(code="not_converged", message=message))
        sweep = Table.from_rows("sensitivity", f"Error and support vectors as {name} varies", figures, note=note)
        return Report(
            findings=sensitivity_findings(sweep, name),
            tables=[sweep],
            charts=[
                Chart(title=f"NMSE by {name}", lines=errors, y_label="NMSE", **axis),
                Chart(title=f"Support vectors by {name}", lines=["support_vectors"], **axis),
            ],
            warnings=warnings,
        )


def _grid(model: SupportVectorModel[Any], params: SvmParams, experiment: Experiment) -> Grid:
    return model.grid(params, experiment.data.task.features, len(experiment.plan.folds[-1].train))


def _costs(model: SupportVectorModel[Any], params: SvmParams, experiment: Experiment) -> list[float]:
    """Ten times beyond both the recipe's grid and the paper's: the scale of C depends on kernel and weights."""
    papers = model.grid(params, "cao2003", len(experiment.plan.folds[-1].train))
    grid = [*_grid(model, params, experiment)["C"], *papers["C"]]
    return [float(f"{value:.2g}") for value in np.geomspace(min(grid) / 10, max(grid) * 10, 9)]
