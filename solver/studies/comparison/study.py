"""Several models on several series, on the same splits, beside the no-change forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.report import Report
from rdpcast.schemas.specification import Specification
from solver.arrays import FloatArray
from solver.problems import SolverError
from solver.progress import Progress, no_progress, part_of
from solver.studies.comparison.figures import series_figures
from solver.studies.comparison.findings import BASELINE
from solver.studies.comparison.tables import Failure, Result, build_report
from solver.training.experiment import Experiment


@dataclass(frozen=True)
class Sample:
    """A stretch of a series, whose first row is at position `first`."""

    prices: FloatArray
    columns: Mapping[str, FloatArray] = field(default_factory=dict)
    first: int = 0


@dataclass(frozen=True)
class Entry:
    """One model, ready to run on one series."""

    series: str
    model: str
    experiment: Experiment
    first: int


@dataclass(frozen=True)
class ComparisonStudy:
    entries: list[Entry]
    failures: list[Failure]  # those known before any fit

    @classmethod
    def prepare(
        cls,
        shared: Specification,
        models: Mapping[str, Specification],
        samples: Mapping[str, Sample],
        unusable: Sequence[Failure] = (),
    ) -> "ComparisonStudy":
        """Lay out every model on every series, quickly. What fails on some series is set aside.

        Args:
            shared: Lays out the splits of all models.
            models: By label. The no-change forecast is added.
            samples: By series.
            unusable: Series that are already known to fail, for the report to name.

        Raises:
            SolverError: If a model can run on none of the series.
        """
        baseline = shared.model_copy(update={"model": BASELINE, "params": {}})
        lineup = {**models, BASELINE: models.get(BASELINE, baseline)}
        entries: list[Entry] = []
        failures = list(unusable)
        for series, sample in samples.items():
            try:
                reference = Experiment.prepare(baseline, sample.prices)
            except SolverError as error:
                failures.append(Failure(series, None, error.code, str(error)))
                continue
            for label, specification in lineup.items():
                try:
                    entries.append(Entry(series, label, _on_splits_of(reference, specification, sample), sample.first))
                except SolverError as error:
                    failures.append(Failure(series, label, error.code, str(error)))
        ready = {entry.model for entry in entries}
        if stranded := [label for label in lineup if label not in ready]:
            raise _first_failure(failures, stranded[0])
        return cls(entries, failures)

    def run(self, progress: Progress = no_progress) -> Report:
        """Raises SolverError only if the baseline is all that is left."""
        results, failures = [], list(self.failures)
        for index, entry in enumerate(self.entries):
            try:
                part = part_of(progress, index, len(self.entries), f"{entry.series}, {entry.model}")
                folds = entry.experiment.walk_forward(part)
                results.append(Result.of(entry.series, entry.model, entry.experiment.data, folds, entry.first))
            except (ValueError, ArithmeticError, MemoryError) as error:
                code = error.code if isinstance(error, SolverError) else "fit_failed"
                failures.append(Failure(entry.series, entry.model, code, str(error) or type(error).__name__))
        if len(failures) > len(self.failures) and all(result.model == BASELINE for result in results):
            raise failures[len(self.failures)].as_error()
        horizon = self.entries[0].experiment.data.task.horizon
        return build_report(results, failures, self._plan_notices(), horizon) + self._figures(results)

    def _figures(self, results: Sequence[Result]) -> Report:
        """Of the first series alone, as in the papers."""
        entry = next(entry for entry in self.entries if entry.series == results[0].series)
        excerpts = {result.model: result.excerpt for result in results if result.series == entry.series}
        return series_figures(entry.series, entry.experiment.data, entry.first, excerpts)

    def _plan_notices(self) -> list[Notice]:
        plans = {entry.series: entry.experiment.plan for entry in self.entries}
        return [
            Notice(code=notice.code, message=f"{series}: {notice.message}")
            for series, plan in plans.items()
            for notice in plan.notices
        ]


def _on_splits_of(reference: Experiment, specification: Specification, sample: Sample) -> Experiment:
    """A model may have a recipe of its own for inputs and scaling, but never for the splits."""
    experiment = Experiment.prepare(specification, sample.prices, sample.columns)
    experiment.forecaster.check(experiment.data, reference.plan.folds[0], experiment.params)
    return replace(experiment, plan=reference.plan)


def _first_failure(failures: Sequence[Failure], label: str) -> SolverError:
    """The model's own failure if it has one, since that is what its user must mend."""
    return next((failure for failure in failures if failure.model == label), failures[0]).as_error()
