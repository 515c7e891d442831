"""The papers' pictures of one series: Cao and Tay 2003, figure 1, and Tay and Cao 2002, figures 2 to 4."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rdpcast.schemas.report import Chart, Report, Table
from solver.arrays import FloatArray
from solver.evaluation.splits import Split
from solver.features.dataset import Dataset, rows
from solver.studies.histograms import histogram, histogram_chart
from solver.training.experiment import Fold

_ROWS = 100
_FIRST, _LAST = slice(_ROWS), slice(-_ROWS, None)
_STRETCHES = {
    "first_training_rows": ("train", _FIRST),
    "last_training_rows": ("train", _LAST),
    "first_test_rows": ("test", _FIRST),
}


@dataclass(frozen=True)
class Excerpt:
    """One model's RDP on each of the stretches of a fold, by the stretch's name."""

    split: Split
    forecasts: Mapping[str, FloatArray]

    @classmethod
    def of(cls, fold: Fold) -> "Excerpt":
        sets = {"train": fold.fit.train_forecasts, "test": fold.predicted}
        return cls(fold.split, {name: sets[which][part].copy() for name, (which, part) in _STRETCHES.items()})


def series_figures(series: str, data: Dataset, first: int, excerpts: Mapping[str, Excerpt]) -> Report:
    """Histograms of the price and of RDP, and each model's fit beside the outcome.

    Args:
        series: Its name.
        data: The stretch that was studied.
        first: The stretch's position in the whole series.
        excerpts: By model, all of the same fold.
    """
    histograms = [
        histogram("price_histogram", f"{series}: histogram of the price", "price", data.prices),
        histogram(
            "rdp_histogram",
            f"{series}: histogram of RDP+{data.task.horizon}",
            "rdp",
            data.actual[np.isfinite(data.actual)],
        ),
    ]
    fits = [_fit_table(name, series, data, first, excerpts) for name in _STRETCHES]
    charts = [
        Chart(title=fit.title, table=fit.name, x="position", lines=fit.columns[1:], y_label="RDP, %") for fit in fits
    ]
    return Report(tables=[*histograms, *fits], charts=[*map(histogram_chart, histograms), *charts])


def _fit_table(name: str, series: str, data: Dataset, first: int, excerpts: Mapping[str, Excerpt]) -> Table:
    which, part = _STRETCHES[name]
    origins: range = getattr(next(iter(excerpts.values())).split, which)[part]
    own = {"position": np.array(origins) + first, "actual": data.actual[rows(origins)]}
    models = {f"{model} (model)" if model in own else model: each.forecasts[name] for model, each in excerpts.items()}
    is_in_sample = which == "train"
    return Table.from_columns(
        name,
        f"{series}: {name.replace('_', ' ').replace(' ', f' {len(origins)} ', 1)}",
        own | models,
        note="Of the newest fold." + (" Each model was fitted on these outcomes." if is_in_sample else ""),
        looks_ahead=is_in_sample,
    )
