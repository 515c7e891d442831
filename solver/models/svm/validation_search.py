"""The papers' tuning: the lowest error on the validation set."""

import numpy as np

from solver.features.dataset import Dataset, rows
from solver.models.grids import Candidate, Grid, announcer, candidates
from solver.models.svm.fitter import Fitter, Trial
from solver.progress import Progress


def search_validation(
    fitter: Fitter, data: Dataset, validation: range, grid: Grid, rates: Grid, progress: Progress
) -> Trial:
    """All of `grid` with each rate at its first value, then each rate in turn with the rest held at their best."""
    first_stage = candidates({**grid, **{name: values[:1] for name, values in rates.items()}})
    announce = announcer(progress, first_stage, rates)

    def attempt(candidate: Candidate) -> tuple[float, Trial]:
        announce()
        trial = fitter.fit(candidate)
        errors = data.actual[rows(validation)] - trial.predictor.predict(data, validation)
        return float(np.nan_to_num(errors @ errors, nan=np.inf)), trial

    best = min(map(attempt, first_stage), key=lambda scored: scored[0])
    for name, values in rates.items():
        held = best[1].candidate
        best = min([best, *(attempt({**held, name: value}) for value in values[1:])], key=lambda scored: scored[0])
    return best[1]
