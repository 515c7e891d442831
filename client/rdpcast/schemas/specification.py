"""What to train and how to test it."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

RecipeName = Literal["robust", "cao2003", "tay2002"]
VolatilityMethod = Literal["blend", "garch", "ewma", "local_arch"]


def _refuse_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


NOT_BOOLEAN = BeforeValidator(_refuse_boolean)
Seed = Annotated[int, Field(ge=0, lt=2**32), NOT_BOOLEAN]
_Rows = Annotated[int, Field(ge=10, le=10_000_000), NOT_BOOLEAN]


class Options(BaseModel):
    """Options from a user: an unknown one is refused, never ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class Evaluation(Options):
    """Sizes of the walk-forward test, in rows. One left out is the recipe's, and shrinks to fit a short series."""

    folds: Annotated[int, Field(ge=1, le=100), NOT_BOOLEAN] | None = None
    train: _Rows | None = None
    validation: _Rows | None = None
    test: _Rows | None = None
    step: Annotated[int, Field(ge=1, le=10_000_000), NOT_BOOLEAN] | None = Field(
        default=None, description="Rows from one fold to the next."
    )


class Task(Options):
    """What is forecast, and from which inputs."""

    features: RecipeName = Field(default="robust", description="The recipe of inputs, scaling and splits.")
    horizon: Annotated[int, Field(ge=1, le=250, description="Rows ahead."), NOT_BOOLEAN] = 5
    smoothing: Annotated[
        int, Field(ge=1, le=100, description="Span of the average that is forecast; 1 is the raw price."), NOT_BOOLEAN
    ] = 3


class Specification(Task):
    """One model on one task."""

    model: str = Field(default="asvm", max_length=64, description="One of those in `GET /forecasters`.")
    params: dict[str, Any] = Field(
        default={}, description="The model's own: a number is fixed, a list is searched, one left out is tuned."
    )
    evaluation: Evaluation = Evaluation()
    volatility: VolatilityMethod = Field(default="blend", description="The forecast that scales the intervals.")
    seed: Seed = 0
