"""The reply of GET /metrics."""

from pydantic import BaseModel

from rdpcast.schemas.models import Model
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.records import LiveRecord, TrainingRecord


class ModelMetrics(TrainingRecord, Model):
    """A model with its walk-forward test and its live record."""

    live: LiveRecord


class MetricsList(BaseModel):
    models: list[ModelMetrics]
    next_cursor: str | None
    warnings: list[Notice] = []
