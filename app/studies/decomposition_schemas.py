"""The request of the decomposition study."""

from pydantic import ConfigDict, Field

from app.schemas import SeriesName
from app.training.schemas import StretchOptions
from solver.studies.decomposition_options import DecompositionOptions


class DecompositionRequest(DecompositionOptions, StretchOptions):
    """Only `series` is required."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"series": "example", "learners": ["svr"], "whole_series": True}]}
    )

    series: SeriesName = Field(description="A stored series")
