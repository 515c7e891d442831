"""The reply of GET /metrics."""

from pydantic import BaseModel

from app.models.schemas import Model
from solver.evaluation.records import LiveRecord, TrainingRecord


class ModelMetrics(TrainingRecord, Model):
    """Scores are means over the folds. Skill and coverage take each origin once, from the latest fold to test it."""

    live: LiveRecord


class MetricsList(BaseModel):
    models: list[ModelMetrics]
    next_cursor: str | None
