"""Accuracy of point forecasts."""

from collections.abc import Sequence

import numpy as np

from rdpcast.schemas.records import Scores
from solver.arrays import FloatArray

# In squared percentage points. Less is the rounding noise of an average that settles on a flat stretch.
NEGLIGIBLE_SQUARE = 1e-20
UNDEFINED = Scores(nmse=None, mae=None, ds=None, hit_rate=None)


def score(actual: FloatArray, predicted: FloatArray) -> Scores:
    if len(actual) == 0:
        return UNDEFINED
    errors = actual - predicted
    has_pairs = len(actual) > 1
    variance = actual.var(ddof=1) if has_pairs else 0.0
    return Scores(
        nmse=float(np.mean(errors**2) / variance) if variance > NEGLIGIBLE_SQUARE else None,
        mae=float(np.abs(errors).mean()),
        ds=float(100 * np.mean(np.diff(actual) * np.diff(predicted) >= 0)) if has_pairs else None,
        hit_rate=float(100 * np.mean(actual * predicted > 0)) if actual.any() and predicted.any() else None,
    )


def mean_scores(scores: Sequence[Scores]) -> Scores:
    """Each figure's mean over the sets in which it is defined."""
    defined = {name: [v for each in scores if (v := getattr(each, name)) is not None] for name in Scores.model_fields}
    return Scores(**{name: sum(values) / len(values) if values else None for name, values in defined.items()})
