"""Requests and replies of the training routes."""

import random
from datetime import date, timedelta
from itertools import accumulate
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from rdpcast.schemas.common import Problem, RequestModel, SeriesName
from rdpcast.schemas.jobs import Job
from rdpcast.schemas.series import Calendar, Columns, Dates, Prices
from rdpcast.schemas.specification import NOT_BOOLEAN, Specification


def _explain_bound(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    try:
        return validate(value)
    except ValidationError:
        raise ValueError("expected a date such as 2024-01-31, or a whole position from 0") from None


Bound = Annotated[
    Annotated[int, Field(ge=0, le=10**9)] | Annotated[str, Field(max_length=40)],
    NOT_BOOLEAN,
    WrapValidator(_explain_bound),
]


class StretchOptions(RequestModel):
    start: Bound | None = Field(
        default=None, description="The first row to use: a date, or a zero-based position if the series has no dates"
    )
    end: Bound | None = Field(default=None, description="The last row to use, given like `start`")


class InlineSeries(RequestModel):
    prices: Prices | None = None
    dates: Dates | None = None
    columns: Columns | None = None
    calendar: Calendar | None = None

    @model_validator(mode="after")
    def _refuse_parts_without_prices(self) -> Self:
        for name in ("dates", "columns", "calendar"):
            if self.prices is None and getattr(self, name) is not None:
                raise ValueError(f"`{name}` can only come with `prices`")
        return self


class TrainingChoices(Specification, StretchOptions):
    """How to train, whatever the series."""

    promote: bool = Field(default=True, description="Whether the model becomes the series' current one")
    retrain_every: Annotated[int, Field(ge=0, le=10**6), NOT_BOOLEAN] | None = Field(
        default=None, description="Train like this again whenever so many new prices have arrived; 0 switches it off"
    )
    keep_models: Annotated[int, Field(ge=1, le=10**6), NOT_BOOLEAN] | None = Field(
        default=None, description="On success, keep only so many of the series' newest models, the current one always"
    )

    @model_validator(mode="after")
    def _refuse_retraining_that_cannot_advance(self) -> Self:
        if self.retrain_every and self.end is not None:
            raise ValueError("`retrain_every` cannot go with `end`, which would keep the new prices out")
        return self


class TrainOptions(TrainingChoices):
    """All of a training request but its prices. With a file, these go in the query."""

    series: SeriesName | None = Field(default=None, description="The stored series, or the name for the prices sent")


class TrainBatchRequest(TrainingChoices):
    model_config = ConfigDict(json_schema_extra={"examples": [{"series": ["example"]}]})

    series: list[SeriesName] | None = Field(default=None, fail_fast=True, description="Left out, all that are stored")


class TrainResult(BaseModel):
    name: str
    status: int = Field(description="What `POST /train` would have answered")
    job: Job | None = None
    error: Problem | None = None


class TrainBatchReply(BaseModel):
    results: list[TrainResult] = Field(description="One for each series, in the order of the request")


def _example() -> dict[str, Any]:
    """A random walk, with the dates and the columns that the examples of the other routes need."""
    dice = random.Random(0)
    prices = list(accumulate(range(299), lambda price, _: round(price * dice.gauss(1, 0.01), 2), initial=100.0))
    swings = [dice.uniform(0.3, 1.5) for _ in prices]
    columns = {
        "high": [round(price + swing, 2) for price, swing in zip(prices, swings, strict=True)],
        "low": [round(price - swing, 2) for price, swing in zip(prices, swings, strict=True)],
        "volume": [round(swing * dice.uniform(800, 1200)) for swing in swings],
    }
    weekdays = [date(2023, 1, 2) + timedelta(weeks=row // 5, days=row % 5) for row in range(len(prices))]
    dates = [day.isoformat() for day in weekdays]
    return {"series": "example", "retrain_every": 20, "prices": prices, "dates": dates, "columns": columns}


class TrainRequest(TrainOptions, InlineSeries):
    """Only `series` or `prices` is required."""

    model_config = ConfigDict(json_schema_extra={"examples": [_example()]})


class Retraining(BaseModel):
    series: str
    retrain_every: int
    request: dict[str, Any] = Field(description="The options of the training that is repeated")


class ForecasterEntry(BaseModel):
    name: str = Field(description="The value of `model` in a training request")
    summary: str
    params: dict[str, Any] = Field(description="The JSON schema of its `params`")


class ForecasterList(BaseModel):
    forecasters: list[ForecasterEntry]
