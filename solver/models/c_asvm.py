"""The C-ascending SVM of Tay and Cao 2002, with the paper's two controls."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rdpcast.schemas.specification import RecipeName
from solver.arrays import FloatArray
from solver.evaluation.splits import Split
from solver.features.dataset import Dataset
from solver.models.grids import Candidate, Grid
from solver.models.params import Rate, Searched
from solver.models.svm.base import SupportVectorModel
from solver.models.svm.params import SvmParams
from solver.problems import SolverError
from solver.svm.schedules import ascending_weights

_RATES = [1.0, 2.0, 5.0]
_FEWEST_ROWS = 10


class CAscendingParams(SvmParams):
    weighting: Literal["exponential", "linear", "constant"] = Field(
        default="exponential", description="How C rises with a row's position. Linear weights sum to 1."
    )
    a: Searched[Rate] = Field(default=None, description="How steeply exponential weights rise; 0 is flat.")
    reverse: bool = Field(default=False, strict=True, description="A control: the oldest rows weigh most.")
    drop_newest: int = Field(
        default=0, strict=True, ge=0, description="A control: so many of the newest training rows are left out."
    )

    @model_validator(mode="after")
    def _refuse_what_the_weights_ignore(self) -> Self:
        if self.a is not None and self.weighting != "exponential":
            raise ValueError('a applies only with "weighting": "exponential"')
        if self.reverse and (self.weighting == "constant" or not any(self.a or _RATES)):
            raise ValueError("reverse does not apply when all rows weigh the same")
        return self


class CAscendingSvm(SupportVectorModel[CAscendingParams]):
    """C-ascending support vector regression: errors on newer rows cost more."""

    params = CAscendingParams

    def schedule(self, params: CAscendingParams, candidate: Candidate, count: int) -> tuple[FloatArray, FloatArray]:
        kept = count - params.drop_newest
        weights = _weights(params, candidate, kept)
        bounds = np.zeros(count)
        bounds[:kept] = candidate["C"] * (weights[::-1] if params.reverse else weights)
        return bounds, np.full(count, float(candidate["epsilon"]))

    def grid(self, params: CAscendingParams, recipe: RecipeName, count: int) -> Grid:
        """By default the mean C_i runs over the values of `svr`'s C."""
        grid = dict(params.grid(recipe))
        if params.C is None:
            factor = {"exponential": 2, "linear": count - params.drop_newest, "constant": 1}[params.weighting]
            grid["C"] = [round(factor * value, 9) for value in grid["C"]]
        # The paper searches `a` together with the rest; `robust` judges it afterwards, on the newest rows.
        return grid if recipe == "robust" else {**grid, **_rate_grid(params)}

    def rates(self, params: CAscendingParams, recipe: RecipeName) -> Grid:
        return _rate_grid(params) if recipe == "robust" else {}

    def check(self, data: Dataset, split: Split, params: CAscendingParams) -> None:
        super().check(data, split, params)
        if params.drop_newest and len(split.train) - params.drop_newest < _FEWEST_ROWS:
            raise SolverError(
                "invalid_parameter",
                f"params.drop_newest: the first fold has {len(split.train)} training rows and must keep "
                f"{_FEWEST_ROWS}. Drop fewer, or send a longer history.",
            )


def _rate_grid(params: CAscendingParams) -> Grid:
    return {"a": params.a or _RATES} if params.weighting == "exponential" else {}


def _weights(params: CAscendingParams, candidate: Candidate, count: int) -> FloatArray:
    if params.weighting == "exponential":
        return ascending_weights(candidate["a"], count) / 2
    if params.weighting == "linear":
        return np.arange(1.0, count + 1) / (count * (count + 1) / 2)
    return np.ones(count)
