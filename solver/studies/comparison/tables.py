"""From the folds of a comparison to its report."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.report import Chart, Report, Table
from solver.arrays import FloatArray
from solver.evaluation.scores import score
from solver.evaluation.significance import judge_skill
from solver.features.dataset import Dataset, rows
from solver.problems import SolverError
from solver.studies.comparison.figures import Excerpt
from solver.studies.comparison.findings import comparison_findings
from solver.studies.comparison.significance import diebold_mariano_tests, paired_tests
from solver.studies.wording import Row
from solver.training.experiment import Fold, pooled_forecasts

_SETS = ("train", "validation", "test")
_FIGURES = ("nmse", "mae", "scaled_mae", "ds")
_AVERAGED = (*(f"{name}_{figure}" for name in _SETS for figure in _FIGURES), "support_vectors")
_NMSE_RANGE = ["smallest_test_nmse", "test_nmse", "largest_test_nmse"]

_DESCRIPTIONS = {
    "scores": (
        "Scores by series and model",
        "Means over the folds. MAE is in percentage points; scaled MAE is in standard deviations of the training "
        "outcomes, as in the papers. A constant forecast scores DS 100. mse_ratio is squared error over no-change's.",
    ),
    "summary": (
        "Scores across the series",
        "Means over the series on which the model ran. Models with different series counts cannot be compared here.",
    ),
    "paired_tests": (
        "Paired t-tests across the series",
        "One-tailed, on test NMSE, of `model` being more accurate than `versus`. They need two series or more, and "
        "take the series to be independent. p_adjusted is Holm's correction over the whole table.",
    ),
    "diebold_mariano": (
        "Diebold-Mariano tests within each series",
        "Two-sided; the statistic is below zero when `model` has the smaller squared error. The verdict rests on "
        "p_adjusted, Holm's correction within the series. To pick a winner among series, use p_adjusted_all_series.",
    ),
    "folds": ("Scores and chosen parameters by fold", "Positions count from 0 in the whole series."),
    "failures": ("What was left out", "A blank model means the whole series."),
}


@dataclass(frozen=True)
class Failure:
    series: str
    model: str | None  # None when no model can run on the series
    code: str
    message: str

    def __str__(self) -> str:
        return f"{self.model} on {self.series}: {self.message}" if self.model else f"{self.series}: {self.message}"

    def as_error(self) -> SolverError:
        return SolverError(self.code, str(self))


@dataclass(frozen=True)
class Result:
    """What the tables need of one model on one series; the fitted models are let go."""

    series: str
    model: str
    scores: Row
    folds: list[Row]
    errors: FloatArray  # at each tested origin, once
    notices: list[Notice]
    excerpt: Excerpt  # of the newest fold

    @classmethod
    def of(cls, series: str, model: str, data: Dataset, folds: Sequence[Fold], first: int) -> "Result":
        names: Row = {"series": series, "model": model}
        by_fold = [names | {"fold": index} | _fold_row(data, fold, first) for index, fold in enumerate(folds)]
        origins, predicted = pooled_forecasts(folds)
        actual = data.actual[origins]
        scores = names | _means(by_fold)
        scores["mse_ratio"] = judge_skill(actual, predicted, data.no_change[origins], data.task).mse_ratio
        scores["converged"] = all(fold.fit.converged for fold in folds)
        messages = {notice.code: notice.message for fold in folds for notice in fold.fit.notices}
        notices = [Notice(code=code, message=f"{model} on {series}: {text}") for code, text in messages.items()]
        return cls(series, model, scores, by_fold, actual - predicted, notices, Excerpt.of(folds[-1]))


def build_report(results: Sequence[Result], failures: Sequence[Failure], notices: list[Notice], horizon: int) -> Report:
    scores: dict[str, list[Row]] = defaultdict(list)
    errors: dict[str, dict[str, FloatArray]] = defaultdict(dict)
    for result in results:
        scores[result.model].append(result.scores)
        errors[result.series][result.model] = result.errors
    nmse = {
        model: {row["series"]: row["test_nmse"] for row in own if row["test_nmse"] is not None}
        for model, own in scores.items()
    }
    contents = {
        "scores": [result.scores for result in results],
        "summary": [_summary_row(model, own) for model, own in scores.items()],
        "paired_tests": paired_tests(nmse),
        "diebold_mariano": diebold_mariano_tests(errors, horizon),
        "folds": [row for result in results for row in result.folds],
        "failures": [vars(failure) for failure in failures],
    }
    return Report(
        findings=comparison_findings(contents),
        tables=[
            Table.from_rows(name, title, contents[name], note=note)
            for name, (title, note) in _DESCRIPTIONS.items()
            if contents[name]
        ],
        charts=[Chart(title="Test NMSE across the series", table="summary", x="model", bars=_NMSE_RANGE)],
        warnings=[
            *(Notice(code=failure.code, message=f"Left out {failure}") for failure in failures),
            *notices,
            *(notice for result in results for notice in result.notices),
        ],
    )


def _fold_row(data: Dataset, fold: Fold, first: int) -> Row:
    split, fit = fold.split, fold.fit
    deviation = float(data.actual[rows(split.train)].std())
    row: Row = {"test_first": first + split.test[0], "test_last": first + split.test[-1]}
    for name, predicted in zip(_SETS, (fit.train_forecasts, fit.validation_forecasts, fold.predicted), strict=True):
        figures = score(data.actual[rows(getattr(split, name))], predicted).model_dump()
        figures["scaled_mae"] = figures["mae"] / deviation if deviation else None
        row |= {f"{name}_{figure}": figures[figure] for figure in _FIGURES}
    return row | {"support_vectors": fit.support_vectors, "params": json.dumps(dict(fit.params))}


def _summary_row(model: str, scores: Sequence[Row]) -> Row:
    ratios = _defined(scores, "mse_ratio")
    return {"model": model, "series_count": len(scores), **_means(scores), "mse_ratio": _mean(ratios)}


def _means(parts: Sequence[Row]) -> Row:
    nmse = _defined(parts, "test_nmse")
    extremes = {"smallest_test_nmse": min(nmse, default=None), "largest_test_nmse": max(nmse, default=None)}
    return {column: _mean(_defined(parts, column)) for column in _AVERAGED} | extremes


def _defined(parts: Iterable[Row], column: str) -> list[float]:
    return [part[column] for part in parts if part[column] is not None]


def _mean(values: Sequence[float]) -> float | None:
    return fmean(values) if values else None
