"""The request of the volatility study."""

from pydantic import ConfigDict, Field

from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.training import StretchOptions
from solver.studies.volatility.options import VolatilityOptions


class VolatilityRequest(VolatilityOptions, StretchOptions):
    """Only `series` is required."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"series": "example"}]})

    series: SeriesName = Field(description="A stored series")
