"""One model on one series: checked before any work is queued, then fitted fold by fold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import ValidationError

from rdpcast.schemas.specification import Specification, Task
from solver.arrays import FloatArray, IntArray, TimeArray
from solver.closes.history import History
from solver.evaluation.splits import Plan, Split, plan_splits
from solver.features.dataset import Dataset
from solver.models.params import Params
from solver.models.protocol import Fit, Forecaster, Predictor, Run
from solver.models.registry import find_forecaster
from solver.problems import SolverError
from solver.progress import Progress, no_progress, part_of
from solver.training.familiar import Familiar

# A polynomial can be carried anywhere by unusual inputs; a price cannot go to zero.
_RDP_BOUNDS = (-99.99, 1e9)
_WIDEST_PRICE_RATIO = 1e50


def predict(predictor: Predictor, data: Dataset, origins: range) -> FloatArray:
    """A predictor's forecasts, kept to those that imply a price."""
    forecasts = predictor.predict(data, origins)
    if np.isnan(forecasts).any():
        raise SolverError("no_forecast", "The model gives no number for these prices. Train it with milder parameters.")
    return np.minimum(np.maximum(forecasts, _RDP_BOUNDS[0]), _RDP_BOUNDS[1])


@dataclass(frozen=True)
class Fold:
    split: Split
    fit: Fit
    familiar: Familiar
    predicted: FloatArray  # on `split.test`


def joined_origins(folds: Sequence[Fold]) -> IntArray:
    return np.concatenate([np.arange(fold.split.test.start, fold.split.test.stop) for fold in folds])


def pool(folds: Sequence[Fold]) -> tuple[IntArray, IntArray]:
    """Each tested origin once, from the latest fold that tests it, and where it lies among the folds' joined rows."""
    joined = joined_origins(folds)
    origins, from_end = np.unique(joined[::-1], return_index=True)
    return origins, len(joined) - 1 - from_end


def pooled_forecasts(folds: Sequence[Fold]) -> tuple[IntArray, FloatArray]:
    origins, places = pool(folds)
    return origins, np.concatenate([fold.predicted for fold in folds])[places]


@dataclass(frozen=True)
class Experiment:
    specification: Specification
    forecaster: Forecaster[Any]
    params: Params
    data: Dataset
    plan: Plan
    history: History

    @classmethod
    def prepare(
        cls,
        specification: Specification,
        prices: FloatArray,
        columns: Mapping[str, FloatArray] | None = None,
        times: TimeArray | None = None,
    ) -> "Experiment":
        """Quick. Raises SolverError for all that can be known to fail.

        `columns` may be all that the series has. `times` are the local clock times of an intraday series' rows.
        """
        forecaster = find_forecaster(specification.model)
        params = read_params(specification)
        if forecaster.has_own_intervals(params) and specification.volatility != Specification().volatility:
            raise SolverError("invalid_parameter", "`volatility` does not apply: these `params` bring intervals.")
        task = Task(**specification.model_dump(include=set(Task.model_fields)))
        plan = plan_splits(len(prices), task, specification.evaluation)
        check_prices(prices)
        if prices.min() == prices.max():
            raise SolverError("constant_prices", f"All {len(prices)} prices are equal, so there is nothing to learn.")
        data = Dataset(task, prices, pick_columns(columns or {}, forecaster.columns(params)), times)
        forecaster.check(data, plan.folds[0], params)
        return cls(specification, forecaster, params, data, plan, History.of(prices, columns or {}, times))

    @property
    def columns_read(self) -> list[str]:
        """The names of the columns that training reads."""
        return list({**self.data.columns, **self.history.bars})

    def check_limits(self, max_training_rows: int, max_grid_size: int) -> None:
        if (rows := self.plan.most_training_rows) > max_training_rows:
            raise SolverError(
                "too_many_training_rows",
                f"A fit would have {rows:,} training rows; the limit is {max_training_rows:,} "
                "(RDPCAST_MAX_TRAINING_ROWS). Lower `evaluation.train`.",
            )
        if (size := self.params.grid_size()) > max_grid_size:
            raise SolverError(
                "grid_too_large",
                f"The lists in `params` span {size:,} combinations; the limit is {max_grid_size:,} "
                "(RDPCAST_MAX_GRID_SIZE).",
            )

    def walk_forward(self, progress: Progress = no_progress, *, and_serve: bool = False) -> list[Fold]:
        """The folds, oldest first. With `and_serve`, the fit on the newest rows follows as a fold with no test."""
        stages = {f"fold {i + 1} of {len(self.plan.folds)}": split for i, split in enumerate(self.plan.folds)}
        if and_serve:
            stages["final fit"] = self.plan.served
        memo: dict[Any, Any] = {}
        return [
            self._fold(split, Run(self.specification.seed, part_of(progress, index, len(stages), name), memo))
            for index, (name, split) in enumerate(stages.items())
        ]

    def _fold(self, split: Split, run: Run) -> Fold:
        run.progress(0.0, "")
        known = self.data.until(split.validation.stop + self.data.task.horizon)
        fit = self.forecaster.fit(known, split, self.params, run)
        familiar = Familiar.of(known, split, fit)
        if not split.test:
            return Fold(split, fit, familiar, np.empty(0))
        seen = self.data.until(split.test.stop)
        return Fold(split, fit, familiar, familiar.restrain(seen, split.test, predict(fit.predictor, seen, split.test)))


def check_prices(prices: FloatArray) -> None:
    least, most = float(prices.min()), float(prices.max())
    if not (least > 0 and most < np.inf):
        position = int(np.argmin((prices > 0) & (prices < np.inf)))
        raise SolverError("non_positive_price", f"The price at position {position} is not a number above zero.")
    if most / least > _WIDEST_PRICE_RATIO or most > 1e300 or least < 1e-300:
        raise SolverError("implausible_prices", f"Prices run from {least:g} to {most:g}, too far to compute with.")


def pick_columns(columns: Mapping[str, FloatArray], names: Sequence[str]) -> dict[str, FloatArray]:
    if missing := [name for name in names if name not in columns]:
        raise SolverError(
            "missing_column",
            f"The model reads the column {missing[0]!r}, but the series has {', '.join(map(repr, columns)) or 'none'}.",
        )
    return {name: columns[name] for name in names}


def read_params(specification: Specification) -> Params:
    """The model's own parameters, checked as far as they can be without prices."""
    forecaster = find_forecaster(specification.model)
    try:
        params: Params = forecaster.params.model_validate(specification.params)
    except ValidationError as invalid:
        fault = invalid.errors()[0]
        place = ".".join(str(part)[:64] for part in ("params", *fault["loc"][:1]))
        if fault["type"] == "extra_forbidden":
            known = ", ".join(forecaster.params.model_fields) or "none"
            message = f"{place}: {specification.model} has no such parameter. It has {known}."
            raise SolverError("unknown_parameter", message) from None
        raise SolverError("invalid_parameter", f"{place}: {fault['msg'].removeprefix('Value error, ')}") from None
    return params
