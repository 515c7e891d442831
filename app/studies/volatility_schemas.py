"""The request of the volatility study."""

from pydantic import ConfigDict, Field

from app.schemas import SeriesName
from app.training.schemas import StretchOptions
from solver.studies.volatility_options import VolatilityOptions


class VolatilityRequest(VolatilityOptions, StretchOptions):
    """Only `series` is required."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"series": "example"}]})

    series: SeriesName = Field(description="A stored series")
