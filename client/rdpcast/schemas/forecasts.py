"""Requests and replies of the forecast routes."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from rdpcast import flat
from rdpcast.frames import Rows, Tabular
from rdpcast.schemas.common import Problem, RequestModel, SeriesName
from rdpcast.schemas.models import ModelId, RdpInterval
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.records import Skill
from rdpcast.schemas.specification import NOT_BOOLEAN, Seed
from rdpcast.schemas.training import Bound, InlineSeries

MAX_SCENARIOS = 10_000
MAX_STEPS = 250
MAX_BARRIERS = 100
MAX_PATHS = 100_000
MAX_PATH_PRICES = 2_500_000  # paths times steps

_Level = Annotated[float, Field(strict=True, gt=0, le=99.9999)]
_Probability = Annotated[float, Field(strict=True, ge=1e-9, le=1 - 1e-9)]
_Price = Annotated[float, Field(strict=True, ge=0)]


class PriceRange(RequestModel):
    """Leave a side out to leave it open."""

    low: _Price | None = None
    high: _Price | None = None

    @model_validator(mode="after")
    def _require_order(self) -> Self:
        if self.low is not None and self.high is not None and self.low > self.high:
            raise ValueError("`low` must not lie above `high`")
        return self


class ForecastRequest(InlineSeries):
    """`series` alone uses its current model on its latest prices. `prices` are forecast from without being stored."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"series": "example"}]})

    series: SeriesName | None = None
    model_id: ModelId | None = Field(default=None, description="Another model than the series' current one")
    levels: list[_Level] = Field(default=[80, 95], max_length=100, description="Of the intervals, in percent")
    quantiles: list[_Probability] | None = Field(default=None, max_length=1000, description="Each between 0 and 1")
    price_range: PriceRange | None = Field(default=None, description="Asks for the chance that the price ends in it")
    scenarios: Annotated[int, Field(ge=1, le=MAX_SCENARIOS), NOT_BOOLEAN] | None = Field(
        default=None, description="How many outcomes to draw"
    )
    seed: Seed = Field(default=0, description="For the scenarios and the paths")
    steps: Annotated[int, Field(ge=0, le=MAX_STEPS), NOT_BOOLEAN] | None = Field(
        default=None, description="How many closes to forecast; by default the model's `horizon`"
    )
    barriers: list[Annotated[float, Field(strict=True, gt=0)]] | None = Field(
        default=None,
        max_length=MAX_BARRIERS,
        description="Prices. Asks for the chance that some close within `steps` reaches each",
    )
    paths: Annotated[int, Field(ge=1, le=MAX_PATHS), NOT_BOOLEAN] | None = Field(
        default=None, description=f"How many joint draws of the closes, up to {MAX_PATH_PRICES:,} prices in all"
    )
    as_of: Bound | None = Field(
        default=None, description="Forecast from the prices up to this date, or position if there are no dates"
    )

    @model_validator(mode="after")
    def _require_a_model(self) -> Self:
        if self.series is None and self.model_id is None:
            raise ValueError("give `series` or `model_id`")
        if self.steps == 0 and (self.paths or self.barriers):
            raise ValueError("`paths` and `barriers` need `steps` of 1 or more")
        return self


class Interval(RdpInterval):
    price_low: float
    price_high: float


class Outcome(BaseModel):
    rdp: float
    price: float


class Quantile(Outcome):
    probability: float


class PriceInterval(BaseModel):
    level: int | float
    price_low: float
    price_high: float


class PriceQuantile(BaseModel):
    probability: float
    price: float


class CloseRange(BaseModel):
    step: int = Field(description="Rows after the last price")
    date: str | None
    price: float = Field(description="The median")
    intervals: list[PriceInterval]


class Close(CloseRange):
    """The distribution of a price that people trade."""

    probability_up: float = Field(description="The chance of a close strictly above `last_price`")
    volatility: float = Field(description="The standard deviation of the log change from `last_price`, in percent")
    quantiles: list[PriceQuantile] | None = None


class Touch(BaseModel):
    price: float
    probability: float = Field(description="That some close within `steps` reaches the price, or goes beyond it")


class Forecast(BaseModel, Tabular):
    """`closes`, `touches` and `paths` describe the price as it is traded; `rdp` to `scenarios` the smoothed one."""

    model_id: str
    series: str
    model: str
    horizon: int
    smoothing: int
    as_of: str | None = Field(description="The date of the last price")
    target_date: str | None
    last_price: float
    closes: Rows[Close] | None = Field(default=None, description="Null for a model that release 1.0.0 trained")
    touches: Rows[Touch] | None = None
    paths: list[list[float]] | None = Field(default=None, description="Each holds one close for each step")
    rdp: float = Field(description="The forecast change of the smoothed price, in percent")
    no_change_rdp: float = Field(description="That change if the price stays where it is")
    price: float = Field(description="The smoothed price that `rdp` implies")
    probability_up: float = Field(description="The chance that the smoothed price ends above `last_price`")
    intervals: list[Interval]
    quantiles: list[Quantile] | None = None
    probability_in_range: float | None = None
    scenarios: list[Outcome] | None = None
    skill: Skill = Field(description="From the model's walk-forward test")
    warnings: list[Notice]

    def to_rows(self) -> list[flat.Row]:
        return flat.forecast_rows(self.model_dump(mode="json"))


class BatchRequest(RequestModel):
    model_config = ConfigDict(json_schema_extra={"examples": [{"requests": [{"series": "example"}]}]})

    requests: list[Any] = Field(description="Each as for `POST /forecast`; a faulty one spoils no other")


class BatchResult(BaseModel):
    status: int = Field(description="What `POST /forecast` would have answered")
    forecast: Forecast | None = None
    error: Problem | None = None


class BatchReply(BaseModel):
    results: list[BatchResult] = Field(description="In the order of the requests")
