"""The parameters of every support vector model, and the grids that are searched when they are left out."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rdpcast.schemas.specification import RecipeName
from solver.models.grids import Candidate, Grid
from solver.models.params import ColumnNames, NonNegative, Params, Positive, Searched
from solver.svm.kernels import Kernel, KernelKind

_PAPER_GRIDS: dict[KernelKind, Grid] = {
    "rbf": {"gamma": [0.0001, 0.001, 0.01, 0.1], "C": [0.1, 1.0, 10.0], "epsilon": [0.1, 0.05, 0.01]},
    "poly": {"gamma": [1.0], "degree": [2, 3], "C": [0.001, 0.01, 0.1], "epsilon": [0.1, 0.05, 0.01]},
    "linear": {"C": [0.001, 0.01, 0.1, 1.0], "epsilon": [0.1, 0.05, 0.01]},
}
_ROBUST_GRIDS: dict[KernelKind, Grid] = {
    "rbf": {"gamma": [0.02, 0.1], "C": [0.03, 0.3], "epsilon": [0.6, 0.15]},
    "poly": {"gamma": [0.1], "degree": [2, 3], "C": [0.003, 0.03], "epsilon": [0.6, 0.15]},
    "linear": {"C": [0.001, 0.01, 0.1], "epsilon": [0.6, 0.15]},
}


class SvmParams(Params):
    kernel: KernelKind = Field(default="rbf", description="Gaussian, (gamma·u·v + 1)^degree, or u·v.")
    gamma: Searched[Positive] = Field(default=None, description="The kernel's scale; the papers' δ² is 1 / gamma.")
    degree: Searched[Annotated[int, Field(strict=True, ge=1, le=10)]] = Field(
        default=None, description="Of the polynomial kernel."
    )
    C: Searched[Positive] = Field(default=None, description="The cost of an error outside the tube.")
    epsilon: Searched[NonNegative] = Field(default=None, description="Half the tube's width, on the scaled target.")
    covariates: ColumnNames = Field(
        default=[], description="Columns of the series whose values at the origin join the inputs."
    )

    @model_validator(mode="after")
    def _refuse_what_the_kernel_ignores(self) -> Self:
        if self.degree is not None and self.kernel != "poly":
            raise ValueError('degree applies only with "kernel": "poly"')
        if self.gamma is not None and self.kernel == "linear":
            raise ValueError("gamma does not apply to the linear kernel")
        return self

    def grid(self, recipe: RecipeName) -> Grid:
        """The values to try of the kernel's parameters, `C` and `epsilon`."""
        defaults = (_ROBUST_GRIDS if recipe == "robust" else _PAPER_GRIDS)[self.kernel]
        return {name: getattr(self, name) or values for name, values in defaults.items()}

    def kernel_of(self, candidate: Candidate) -> Kernel:
        return Kernel(self.kernel, candidate.get("gamma", 1.0), candidate.get("degree", 1), coef0=1.0)
