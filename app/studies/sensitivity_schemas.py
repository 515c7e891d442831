"""The request of a sensitivity study."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.specification import Evaluation, Specification, Task
from rdpcast.schemas.training import StretchOptions


class SensitivityRequest(Task, StretchOptions):
    """Only `series` and `parameter` are required."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"series": "example", "parameter": "epsilon"}]})

    series: SeriesName = Field(description="A stored series")
    parameter: Literal["gamma", "C", "epsilon", "a", "b"] = Field(description="The one that varies")
    values: Annotated[list[Annotated[float, Field(strict=True)]], Field(min_length=1, max_length=200)] | None = Field(
        default=None, description="The values that it takes; by default a wide range"
    )
    model: Literal["asvm", "svr", "c_asvm"] = Field(default="asvm", description="A support vector model")
    params: dict[str, Any] = Field(
        default={}, description="The others: a number is held; a list, or one left out, is tuned once and then held"
    )
    evaluation: Evaluation = Evaluation()

    def specification(self) -> Specification:
        return Specification(**self.model_dump(include=set(Specification.model_fields)))
