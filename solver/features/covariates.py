"""Further columns of a series as inputs. The value in a row counts as known at that row's close."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rdpcast.schemas.notices import Notice
from solver.arrays import FloatArray
from solver.features.dataset import Dataset, rows
from solver.features.scaler import Scaler
from solver.problems import SolverError
from solver.state import State


@dataclass(frozen=True)
class Covariates:
    """Columns of the series as z-scores. A blank takes the last value before it, or else the training mean."""

    names: Sequence[str]
    scaler: Scaler

    @classmethod
    def fit(cls, data: Dataset, train: range, names: Sequence[str]) -> "Covariates":
        table = _carried_forward(data, names)[rows(train)]
        for name, column in zip(names, table.T, strict=True):
            if len(np.unique(column[~np.isnan(column)])) < 2:
                raise SolverError(
                    "unusable_covariate",
                    f"The column {name!r} is blank or constant over the training rows. "
                    "Leave it out of `covariates`, or move `start` to where it has values.",
                )
        return cls(names, Scaler.z_score(np.where(np.isnan(table), np.nanmean(table, axis=0), table)))

    def table(self, data: Dataset) -> FloatArray:
        """(prices, covariates)."""
        return np.nan_to_num(self.scaler.apply(_carried_forward(data, self.names)))

    def state(self) -> State:
        return {"names": list(self.names), "scaler": vars(self.scaler)}

    @classmethod
    def from_state(cls, state: State) -> "Covariates":
        return cls(state["names"], Scaler(**state["scaler"]))


def blank_notices(data: Dataset, train: range) -> list[Notice]:
    blanks = {name: int(np.isnan(values[rows(train)]).sum()) for name, values in data.columns.items()}
    if counted := ", ".join(f"{count} of {name!r}" for name, count in blanks.items() if count):
        message = f"Blank training values ({counted}) were replaced by the last known value, or else the mean."
        return [Notice(code="blank_covariates", message=message)]
    return []


def _carried_forward(data: Dataset, names: Sequence[str]) -> FloatArray:
    table = np.empty((len(data), len(names)))
    for place, name in enumerate(names):
        values = data.columns[name]
        table[:, place] = values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]
    return table
