"""The request and the reply of POST /risk."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from rdpcast import flat
from rdpcast.frames import Tabular
from rdpcast.schemas.common import RequestModel, SeriesName
from rdpcast.schemas.forecasts import MAX_STEPS
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.specification import NOT_BOOLEAN

_Amount = Annotated[float, Field(strict=True, ge=-1e18, le=1e18)]
_Level = Annotated[float, Field(strict=True, ge=50, le=99.9)]


class RiskRequest(RequestModel):
    model_config = ConfigDict(json_schema_extra={"examples": [{"positions": {"example": 1_000_000}, "steps": 10}]})

    positions: dict[SeriesName, _Amount] = Field(
        min_length=1,
        fail_fast=True,
        description="The money held in each series, all in one currency; negative for a short position",
    )
    steps: Annotated[int, Field(ge=1, le=MAX_STEPS), NOT_BOOLEAN] = Field(default=1, description="Rows ahead")
    levels: list[_Level] = Field(default=[95, 99], min_length=1, max_length=10, description="In percent")


class LevelRisk(BaseModel):
    """Losses are positive."""

    level: int | float
    value_at_risk: float = Field(description="The loss that is not exceeded with the chance `level`")
    expected_shortfall: float = Field(description="The mean loss when it is exceeded")
    contributions: dict[str, float] = Field(description="Each position's mean loss then; they sum to the shortfall")


class StepRisk(BaseModel):
    step: int
    date: str | None
    levels: list[LevelRisk]


class Risk(BaseModel, Tabular):
    as_of: str = Field(description="The latest date of any of the series")
    shared_dates: int = Field(description="How many past dates tell how the series move together")
    steps: list[StepRisk]
    warnings: list[Notice]

    def to_rows(self) -> list[flat.Row]:
        return [
            {"as_of": self.as_of, "step": step.step, "date": step.date}
            | level.model_dump(exclude={"contributions"})
            | flat.row({"warnings": [notice.model_dump() for notice in self.warnings]})
            | {f"contribution_{name}": loss for name, loss in level.contributions.items()}
            for step in self.steps
            for level in step.levels
        ]
