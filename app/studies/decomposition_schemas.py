"""The request of the decomposition study."""

from pydantic import ConfigDict, Field

from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.training import StretchOptions
from solver.studies.decomposition.options import DecompositionOptions


class DecompositionRequest(DecompositionOptions, StretchOptions):
    """Only `series` is required."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"series": "example", "learners": ["svr"], "whole_series": True}]}
    )

    series: SeriesName = Field(description="A stored series")
