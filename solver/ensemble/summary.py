"""What a fitted ensemble reports of itself: its weights, and how each learner does alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rdpcast.schemas.report import Chart, Report, Table
from solver.arrays import FloatArray
from solver.emd.sifting import component_names
from solver.ensemble.samples import to_rdp
from solver.ensemble.stacking import Stack
from solver.evaluation.scores import score
from solver.evaluation.significance import judge_skill
from solver.features.dataset import Dataset, rows


@dataclass(frozen=True)
class Summary:
    weights: dict[str, dict[str, float]]  # by component, then learner
    component_coefficients: dict[str, float]
    no_change_weight: float
    out_of_fold_rows: int
    learner_scores: dict[str, dict[str, Any]]

    @classmethod
    def of(
        cls, stack: Stack, learners: Sequence[str], forecasts: FloatArray, data: Dataset, origins: range
    ) -> "Summary":
        """`forecasts` (origins, components, learners) are out of fold."""
        components = component_names(len(stack.weights) - 1) if len(stack.weights) > 1 else ["price"]
        weights = [dict(zip(learners, row, strict=True)) for row in stack.weights.tolist()]
        totals = forecasts.sum(axis=1).T
        return cls(
            weights=dict(zip(components, weights, strict=True)),
            component_coefficients=dict(zip(components, stack.coefficients.tolist(), strict=True)),
            no_change_weight=stack.no_change_weight,
            out_of_fold_rows=len(origins),
            learner_scores={name: _scores(data, origins, total) for name, total in zip(learners, totals, strict=True)},
        )

    def report(self) -> Report:
        weights = Table.from_rows(
            "weights",
            "Stacking weights",
            (
                {"component": name, **row, "coefficient": self.component_coefficients[name]}
                for name, row in self.weights.items()
            ),
            note=f"The recombined forecast is then weighed against no-change, which gets {self.no_change_weight:.0%}.",
        )
        scores = Table.from_rows(
            "learners",
            "Each learner alone",
            ({"learner": name, **row} for name, row in self.learner_scores.items()),
            note=f"Its components summed, on {self.out_of_fold_rows} out-of-fold rows. No-change has mse_ratio 1.",
        )
        chart = Chart(title=weights.title, table=weights.name, x="component", bars=list(self.learner_scores))
        return Report(findings=self._findings(), tables=[weights, scores], charts=[chart])

    def _findings(self) -> list[str]:
        findings = [f"The stack earned {1 - self.no_change_weight:.0%} of the forecast; the rest is no change."]
        ratios = [(row["mse_ratio"], name) for name, row in self.learner_scores.items() if row["mse_ratio"] is not None]
        if ratios:
            ratio, name = min(ratios)
            findings.append(f"The best learner alone is {name}, with {ratio:.2f} times the squared error of no change.")
        return findings


def _scores(data: Dataset, origins: range, total: FloatArray) -> dict[str, Any]:
    actual, predicted = data.actual[rows(origins)], to_rdp(data, origins, total)
    skill = judge_skill(actual, predicted, data.no_change[rows(origins)], data.task)
    return {**score(actual, predicted).model_dump(), "mse_ratio": skill.mse_ratio}
