"""The request of the spread-volume study."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.specification import NOT_BOOLEAN
from rdpcast.schemas.training import StretchOptions

_MOST_PERIODS = 50
_Parts = Annotated[int, Field(ge=1, le=_MOST_PERIODS), NOT_BOOLEAN]
_Periods = Annotated[list[StretchOptions], Field(min_length=1, max_length=_MOST_PERIODS)]


class SpreadVolumeRequest(StretchOptions):
    """Only `series` is required."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"series": "example"}]})

    series: SeriesName = Field(description="A stored series with the columns high, low and volume")
    periods: _Parts | _Periods | None = Field(
        default=None, description="How many equal parts (4 if left out), or a list of periods, each `{start, end}`"
    )
    spread: Literal["absolute", "relative"] = Field(
        default="absolute", description="High less low, or that in percent of their midpoint, which no split affects"
    )
