"""Stored models as callers see them."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import BaseModel, Field

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.records import Span
from rdpcast.schemas.specification import RecipeName

ModelId = Annotated[str, Field(max_length=64, pattern=r"^[\x20-\x7e]+$")]


class TrainedOn(Span):
    """The stretch of prices: positions in the series as it then was, and dates if it had them."""

    first_date: str | None
    last_date: str | None


class Model(BaseModel):
    model_id: str
    series: str
    model: str
    features: RecipeName
    horizon: int
    smoothing: int
    current: bool = Field(description="Whether forecasts of the series use it")
    params: dict[str, Any] = Field(description="As requested; the metrics show what was chosen")
    evaluation: dict[str, int | None]
    volatility: str
    seed: int
    start: int | str | None
    end: int | str | None
    trained_on: TrainedOn
    job_id: str
    created_at: datetime
    warnings: list[Notice]


class ModelList(BaseModel):
    models: list[Model]
    next_cursor: str | None


class RdpInterval(BaseModel):
    level: int | float
    rdp_low: float
    rdp_high: float


class BacktestInterval(RdpInterval):
    price_low: float | None = None
    price_high: float | None = None


class BacktestRow(BaseModel):
    """The prices are null for a model that release 1.0.0 trained."""

    fold: int
    origin: int = Field(description="The zero-based position of the last price that the forecast could see")
    date: str | None = Field(description="The origin's")
    actual: float
    predicted: float
    no_change: float
    last_price: float | None = Field(default=None, description="The close at the origin")
    actual_price: float | None = Field(default=None, description="The smoothed price that came")
    predicted_price: float | None = Field(default=None, description="The smoothed price that was forecast")
    intervals: list[BacktestInterval]
    pooled: bool = Field(default=False, description="Whether the verdict and the coverage count this row")


class Backtest(BaseModel):
    rows: list[BacktestRow]
