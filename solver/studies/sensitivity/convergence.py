"""A support vector model's errors as its solver proceeds (Cao and Tay 2003, figure 4)."""

from dataclasses import replace

import numpy as np

from rdpcast.schemas.report import Chart, Report, Table
from solver.evaluation.scores import score
from solver.evaluation.splits import Split
from solver.features.dataset import Dataset, rows
from solver.models.svm.fitter import Trial
from solver.svm.problem import Problem

_STOPS = 12


def convergence_report(data: Dataset, split: Split, trial: Trial) -> Report:
    """Solves `trial`, which was fitted on `split.train`, again from nothing, stopping after ever more iterations."""
    scaling = trial.predictor.scaling
    inputs, targets = scaling.inputs(data, split.train), scaling.targets(data, split.train)
    problem = Problem(inputs, targets, trial.predictor.machine.kernel)
    whole = problem.solve(trial.bounds, trial.tubes)
    caps = np.unique(np.geomspace(1, max(whole.iterations, 1), _STOPS).round())[:-1]
    stopped = [problem.solve(trial.bounds, trial.tubes, max_iter=int(cap)) for cap in caps]
    sets = {"train_nmse": split.train, "validation_nmse": split.validation}
    figures = []
    for solution in {each.iterations: each for each in (*stopped, whole)}.values():
        predictor = replace(trial.predictor, machine=problem.machine(solution))
        errors = {
            name: score(data.actual[rows(each)], predictor.predict(data, each)).nmse for name, each in sets.items()
        }
        figures.append({"iterations": solution.iterations, **errors})
    values = ", ".join(f"{name} {value:g}" for name, value in trial.candidate.items())
    table = Table.from_rows(
        "convergence", "NMSE by the solver's iterations", figures, note=f"The newest fold, with {values}."
    )
    chart = Chart(title=table.title, table=table.name, x="iterations", lines=list(sets), y_label="NMSE", log_x=True)
    return Report(tables=[table], charts=[chart])
