"""Cai's table: each learner and the stack, before and after decomposition, on forecasts of the next price."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.report import Cell, Chart, Report, Table
from rdpcast.schemas.specification import Evaluation, Specification
from solver.arrays import FloatArray
from solver.emd.causal import decompose_causally
from solver.emd.sifting import Decomposition, component_names, decompose
from solver.ensemble.forward import ForwardChain, forecast_components
from solver.ensemble.learners import choose_learners
from solver.ensemble.samples import EMD_WINDOW, MODE_COUNT, Components, to_rdp
from solver.ensemble.stacking import fit_stack, fit_weighed_stack
from solver.evaluation.significance import diebold_mariano
from solver.evaluation.splits import Split
from solver.features.dataset import rows
from solver.problems import SolverError
from solver.progress import Progress, no_progress, part_of
from solver.studies.comparison.significance import holm
from solver.studies.decomposition.findings import decomposition_findings
from solver.studies.decomposition.options import DecompositionOptions
from solver.training.experiment import Experiment

_MOST_PLOTTED = 5000
_LOOKS_AHEAD = Notice(
    code="looks_ahead",
    message="The whole-series tables use prices after each forecast's origin. No one could have made those forecasts.",
)

Forecasts = dict[str, FloatArray]  # by method: the percent change from each test origin to the next price


@dataclass(frozen=True)
class DecompositionStudy:
    experiment: Experiment
    options: DecompositionOptions

    @classmethod
    def prepare(cls, prices: FloatArray, options: DecompositionOptions) -> Self:
        """Lay out the study of `prices` (rows,), quickly. Raises SolverError for all that can be known to fail."""
        choose_learners(options.learners)
        evaluation = Evaluation(folds=1, train=options.train, test=options.test)
        specification = Specification(model="emd_ensemble", horizon=1, smoothing=1, evaluation=evaluation)
        try:
            return cls(Experiment.prepare(specification, prices), options)
        except SolverError as error:
            # A study has its sizes at the top level.
            raise SolverError(error.code, str(error).replace("`evaluation`", "`train` and `test`")) from None

    @property
    def _split(self) -> Split:
        return self.experiment.plan.folds[0]

    def run(self, labels: Sequence[Cell], progress: Progress = no_progress) -> Report:
        """`labels` holds each price's date, or else its position."""
        forecasts: dict[str, Forecasts] = {}
        notices = list(self.experiment.plan.notices)
        variants = self._variants()
        for index, (name, components) in enumerate(variants.items()):
            stage = part_of(progress, index, len(variants), name.replace("_", " "))
            stage(0.0, "")
            chain = ForwardChain(choose_learners(self.options.learners), components(), self.options.seed)
            chain.advance(self._split, stage)
            forecasts[name] = self._forecasts(chain)
            notices += chain.notices
        report = self._report(forecasts, labels)
        report.warnings = [*dict.fromkeys(notices), *([_LOOKS_AHEAD] if self.options.whole_series else [])]
        return report

    def _variants(self) -> dict[str, Callable[[], Components]]:
        data = self.experiment.data
        origins = range(self._split.train.start, len(data))
        variants: dict[str, Callable[[], Components]] = {
            "before": lambda: Components.causal(data, origins, 0),
            "after": lambda: Components.causal(data, origins, MODE_COUNT),
        }
        if self.options.whole_series:
            # As many modes as the causal form has, so that the look-ahead is the only difference.
            variants["whole_series"] = lambda: Components(data, decompose(data.prices, MODE_COUNT).components)
        return variants

    def _forecasts(self, chain: ForwardChain) -> Forecasts:
        data, test = self.experiment.data, self._split.test
        record = chain.record(chain.origins(self._split))
        by_component = forecast_components(chain.learners, chain.components, test)
        totals = {
            **dict(zip(chain.learners, by_component.sum(axis=1).T, strict=True)),
            "stack_sum": fit_stack(record, "sum").combine(by_component),
            "stack_regression": fit_stack(record, "regression").combine(by_component),
            "stack_weighed": fit_weighed_stack(record, "regression", data.task.horizon).combine(by_component),
            "no_change": np.zeros(len(test)),
        }
        return {method: to_rdp(data, test, total) for method, total in totals.items()}

    def _report(self, forecasts: Mapping[str, Forecasts], labels: Sequence[Cell]) -> Report:
        prices = self.experiment.data.prices
        first = max(len(prices) - _MOST_PLOTTED, 0)
        causal = decompose_causally(prices, MODE_COUNT, EMD_WINDOW, first)
        scores = [self._scores(forecasts, ["before", "after"], looks_ahead=False)]
        components = [_components_table(prices, causal, labels, looks_ahead=False)]
        if self.options.whole_series:
            scores.append(self._scores(forecasts, ["after", "whole_series"], looks_ahead=True))
            components.append(_components_table(prices, decompose(prices), labels, looks_ahead=True))
        charts = [*map(_scores_chart, scores), *(chart for table in components for chart in _component_charts(table))]
        findings = decomposition_findings(scores, self._p_values(forecasts))
        return Report(findings=findings, tables=[*scores, *components], charts=charts)

    def _p_values(self, forecasts: Mapping[str, Forecasts]) -> dict[tuple[str, str], float | None]:
        """Diebold-Mariano against no change, with Holm's correction: the best of many is picked afterwards."""
        data, test = self.experiment.data, rows(self._split.test)
        # As in the table, errors are in the price's own units.
        actual, weights = data.actual[test], data.prices[test] / data.prices[test].max()
        tests = {
            (variant, method): diebold_mariano(weights * (actual - predicted), weights * actual, horizon=1)
            for variant in ("before", "after")
            for method, predicted in forecasts[variant].items()
            if method != "no_change"
        }
        return dict(zip(tests, holm([each.p_value if each else None for each in tests.values()]), strict=True))

    def _scores(self, forecasts: Mapping[str, Forecasts], variants: Sequence[str], looks_ahead: bool) -> Table:
        data, test = self.experiment.data, self._split.test
        table: dict[str, dict[str, Cell]] = {}
        for variant in variants:
            for method, predicted in forecasts[variant].items():
                figures = score_next_prices(data.prices[rows(test)], data.actual[rows(test)], predicted)
                row = table.setdefault(method, {"method": method})
                row.update({f"{figure}_{variant}": value for figure, value in figures.items()})
        return Table.from_rows(
            "whole_series_scores" if looks_ahead else "scores",
            "Whole-series decomposition, which looks ahead" if looks_ahead else "Before and after causal decomposition",
            table.values(),
            looks_ahead=looks_ahead,
            note=f"The last {len(test)} prices, forecast one row ahead. mse_ratio is over no-change's. direction is "
            f"the percentage called right: a coin gets 50 ± {98 / np.sqrt(len(test)):.0f}, and no-change calls none.",
        )


def score_next_prices(prices: FloatArray, actual: FloatArray, predicted: FloatArray) -> dict[str, float | None]:
    """`actual` and `predicted` are percent changes from `prices`. The squared error is in the prices' own units."""
    unit = float(prices.max())
    error, baseline = (float(np.mean((miss / 100 * (prices / unit)) ** 2)) for miss in (actual - predicted, actual))
    return {
        "mse": error * unit * unit,
        "mse_ratio": error / baseline if baseline > 0 else None,
        "direction": float(100 * np.mean(actual * predicted > 0)) if predicted.any() else None,
    }


def _components_table(prices: FloatArray, parts: Decomposition, labels: Sequence[Cell], looks_ahead: bool) -> Table:
    named = dict(zip(component_names(len(parts.modes)), parts.components, strict=True))
    columns: dict[str, Sequence[Cell] | FloatArray] = {"date": labels, "price": prices, **named}
    return Table.from_columns(
        "whole_series_components" if looks_ahead else "components",
        "Whole-series components, which look ahead" if looks_ahead else "Causal components",
        {name: values[-_MOST_PLOTTED:] for name, values in columns.items()},
        looks_ahead=looks_ahead,
        note=f"The modes and the trend sum to the price. At most the last {_MOST_PLOTTED:,} rows are given.",
    )


def _scores_chart(table: Table) -> Chart:
    ratios = [column for column in table.columns if column.startswith("mse_ratio")]
    return Chart(title=table.title, table=table.name, x="method", bars=ratios, y_label="MSE over no-change's")


def _component_charts(table: Table) -> list[Chart]:
    label, price, *modes, trend = table.columns
    charts = {"price and trend": [price, trend], "modes": modes}
    return [
        Chart(title=f"{table.title}: {subject}", table=table.name, x=label, lines=lines)
        for subject, lines in charts.items()
        if lines
    ]
