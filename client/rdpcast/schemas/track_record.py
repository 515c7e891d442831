"""The reply of GET /series/{name}/track-record."""

from pydantic import BaseModel, Field

from rdpcast import flat
from rdpcast.frames import Rows, Tabular
from rdpcast.schemas.forecasts import Interval, PriceInterval
from rdpcast.schemas.records import LiveRecord


class TrackedClose(BaseModel):
    step: int
    price: float = Field(description="The median that was forecast")
    intervals: list[PriceInterval]
    actual: float | None = Field(description="The close that came")


class TrackRow(BaseModel):
    """The last forecast from one price. Prices are on today's scale, if the history has been restated since."""

    date: str | None = Field(description="The origin's")
    origin: int = Field(description="Its zero-based position at that time")
    model_id: str
    horizon: int
    last_price: float
    predicted: float = Field(description="The `rdp` that was forecast")
    no_change: float
    actual: float | None = Field(description="The RDP that came; null until it is known")
    intervals: list[Interval]
    next_close: TrackedClose | None
    horizon_close: TrackedClose | None


class TrackRecord(LiveRecord, Tabular):
    """The scores are of the `count` rows with a known outcome and the latest row's horizon and smoothing."""

    series: str
    close_count: int = Field(description="The rows whose next close is known")
    close_coverage: dict[str, float | None] = Field(description="Share of those inside the range of each level")
    rows: Rows[TrackRow] = Field(description="Oldest first")

    def to_rows(self) -> list[flat.Row]:
        return self.rows.to_rows()

    def column_names(self) -> list[str]:
        return list(self.rows.column_names())
