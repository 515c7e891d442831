"""The reply of GET /overview."""

from typing import Literal

from pydantic import BaseModel, Field

from rdpcast.schemas.forecasts import CloseRange
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.records import Verdict

SortKey = Literal["flags", "name", "last_date", "last_price", "change", "volatility", "verdict", "live_coverage"]


class OverviewRow(BaseModel):
    name: str
    last_date: str | None
    last_price: float
    change: float | None = Field(description="From the price before, in percent")
    model_id: str | None = Field(default=None, description="The current model")
    next_close: CloseRange | None = None
    horizon_close: CloseRange | None = Field(default=None, description="The close at the model's horizon")
    volatility: float | None = Field(default=None, description="Of the change to the next close, in percent")
    verdict: Verdict | None = Field(default=None, description="Whether the point forecast beat no change in its test")
    live_count: int = Field(description="How many of the track record's latest forecasts have their next close")
    live_coverage: dict[str, float | None] = Field(description="Share of those closes inside the range of each level")
    flags: list[Notice] = Field(description="What to look at today; none for a healthy series")


class Overview(BaseModel):
    series: list[OverviewRow]
    next_cursor: str | None
    total: int = Field(description="Series that pass the filters, on all pages")
    flagged: int = Field(description="Those among them with a flag")
