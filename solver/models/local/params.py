"""The parameters of `local_polynomial`, and the combinations that are refused because one would have no effect."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from solver.local.choices import KernelName, NormName
from solver.local.window import inverse_root
from solver.models.params import ColumnNames, Params, Positive, Searched

StateName = Literal["features", "returns", "prices"]
MultiStep = Literal["direct", "iterated", "monte_carlo"]

DEFAULT_PATHS = 50
_Lags = Annotated[int, Field(strict=True, ge=1, le=99)]


class LocalParams(Params):
    state: StateName | None = Field(
        default=None,
        description="The recipe's features, or a delay embedding of returns or of log prices. Left out, it is "
        "`features`, or `returns` if `dimension`, `delay` or `multi_step` calls for an embedding.",
    )
    dimension: Searched[_Lags] = Field(default=None, description="Values of the series in an embedded state.")
    delay: Searched[_Lags] = Field(default=None, description="Rows between those values; 1 if left out.")
    covariates: ColumnNames = Field(
        default=[], description="Columns of the series whose values at the origin join the state."
    )
    degree: Searched[Annotated[int, Field(strict=True, ge=0, le=2)]] = Field(
        default=None, description="Of the local polynomial."
    )
    kernel: Searched[KernelName] = Field(default=None, description="Weight by distance; `tricube` if left out.")
    norm: Searched[NormName] = Field(default=None, description="Distance between states; `l2` if left out.")
    neighbours: Searched[Annotated[int, Field(strict=True, ge=1)]] = Field(
        default=None, description="Rows in each window. Tuned if neither this nor a bandwidth is given."
    )
    bandwidth: Searched[Positive] = Field(default=None, description="The window's radius, on the scaled inputs.")
    bandwidth_scales: list[Positive] | None = Field(
        default=None,
        min_length=1,
        description="Stretches the window along each input, covariates last. Alone, it has the bandwidth tuned.",
    )
    bandwidth_matrix: list[list[float]] | None = Field(
        default=None,
        min_length=1,
        max_length=119,
        description="In place of `bandwidth_scales`: a symmetric, positive definite matrix, which can tilt the window.",
    )
    multi_step: MultiStep = Field(
        default="direct", description="Fit the horizon's outcome, or repeat a one-step fit without or with noise."
    )
    paths: Annotated[int, Field(strict=True, ge=2, le=2000)] | None = Field(
        default=None, description=f"Simulated for each `monte_carlo` forecast; {DEFAULT_PATHS} if left out."
    )
    interval_method: Literal["calibrated", "conditional"] = Field(
        default="calibrated", description="From past errors and volatility, or from the outcomes in the window."
    )

    @property
    def state_name(self) -> StateName:
        return self.state or ("returns" if self._embedding_options() else "features")

    @property
    def shaped_inputs(self) -> int:
        """The inputs that the window's scales or matrix are for; 0 if it has neither."""
        return len(self.bandwidth_scales or self.bandwidth_matrix or ())

    @field_validator("bandwidth_matrix")
    @classmethod
    def _refuse_a_matrix_that_is_no_window(cls, matrix: list[list[float]] | None) -> list[list[float]] | None:
        if matrix is not None:
            inverse_root(matrix)
        return matrix

    @model_validator(mode="after")
    def _refuse_what_has_no_effect(self) -> Self:
        if self.state == "features" and (options := self._embedding_options()):
            raise ValueError(f'{options[0]} needs a delay embedding: set "state" to "returns" or "prices"')
        if self.paths is not None and self.multi_step != "monte_carlo":
            raise ValueError('paths applies only with "multi_step": "monte_carlo"')
        if self.neighbours and self.bandwidth:
            raise ValueError("give bandwidth or neighbours, not both")
        if self.bandwidth_scales and self.bandwidth_matrix:
            raise ValueError("give bandwidth_scales or bandwidth_matrix, not both")
        if self.neighbours and self.bandwidth_scales and len(set(self.bandwidth_scales)) == 1:
            raise ValueError("equal bandwidth_scales do not change which neighbours are nearest: leave them out")
        return self

    def _embedding_options(self) -> list[str]:
        given = {"dimension": self.dimension, "delay": self.delay, "multi_step": self.multi_step != "direct"}
        return [name for name, value in given.items() if value]
