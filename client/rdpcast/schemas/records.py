"""The figures of a walk-forward test as users receive them. Pydantic alone; an undefined figure is None."""

from typing import Any, Literal

from pydantic import BaseModel, Field

Verdict = Literal["better", "no_evidence", "worse"]


class Scores(BaseModel):
    nmse: float | None = Field(description="Mean squared error over the outcomes' variance.")
    mae: float | None = Field(description="Mean absolute error, in percentage points.")
    ds: float | None = Field(
        description="Percentage of steps in which forecast and outcome do not move in opposite directions. "
        "A constant forecast scores 100."
    )
    hit_rate: float | None = Field(description="Percentage of forecasts with the outcome's sign.")


class Skill(BaseModel):
    verdict: Verdict
    mse_ratio: float | None = Field(description="The model's squared error over the no-change forecast's.")
    p_value: float | None = Field(description="Two-sided, from the Diebold-Mariano test.")


class Span(BaseModel):
    """Origins, as zero-based positions in the series, both ends included."""

    first: int
    last: int


class Ranges(BaseModel):
    train: Span
    validation: Span
    final: Span = Field(description="The rows of the fit that made the forecasts.")
    test: Span | None


class FitRecord(BaseModel):
    ranges: Ranges
    params: dict[str, Any] = Field(description="As chosen.")
    details: dict[str, Any] = Field(description="What else the model chose or found.")
    train: Scores
    validation: Scores
    support_vectors: int | None
    converged: bool
    volatility: str | None = Field(description="The method that scaled the intervals, unless the model has its own.")


class FoldRecord(FitRecord):
    fold: int
    test: Scores
    no_change: Scores


class Performance(BaseModel):
    test: Scores = Field(description="The model's scores.")
    no_change: Scores = Field(description="The baseline's scores on the same origins.")
    skill: Skill
    coverage: dict[str, float | None] = Field(description="Share of outcomes inside the interval of each level.")


class ClosesRecord(BaseModel):
    """The walk-forward test of the close some steps ahead."""

    step: int
    coverage: dict[str, float | None] = Field(description="Share of closes inside the interval of each level.")
    loss_ratio: float | None = Field(
        description="Mean quantile loss over that of GARCH(1,1) with filtered historical simulation. Below 1 is better."
    )
    p_value: float | None = Field(description="Two-sided, from the Diebold-Mariano test of the two losses.")


class TrainingRecord(Performance):
    """Scores are means over the folds. Skill and coverage take each origin once, from the latest fold to test it."""

    folds: list[FoldRecord]
    final: FitRecord = Field(description="The fit that is served.")
    closes: list[ClosesRecord] | None = Field(
        default=None, description="For steps 1, 5 and 20. Null for a model stored by release 1.0.0."
    )


class LiveRecord(Performance):
    """The frozen model on the origins from the end of its training on whose outcome is known."""

    count: int
