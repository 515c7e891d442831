"""The Python client of rdpcast, with its errors and reply types. It needs httpx and Pydantic alone."""

from importlib import import_module
from typing import TYPE_CHECKING

from rdpcast.errors import ClientError, JobFailedError, JobTimeoutError, RefusedError, UnavailableError
from rdpcast.schemas.notices import Notice

if TYPE_CHECKING:
    from rdpcast.api import Client
    from rdpcast.frames import Rows
    from rdpcast.schemas.forecasts import Forecast
    from rdpcast.schemas.jobs import Job, JobSummary
    from rdpcast.schemas.metrics import ModelMetrics
    from rdpcast.schemas.models import BacktestRow, Model
    from rdpcast.schemas.monitoring import Health, Readiness
    from rdpcast.schemas.overview import OverviewRow
    from rdpcast.schemas.report import Report
    from rdpcast.schemas.risk import Risk
    from rdpcast.schemas.series import (
        AppendedSeries,
        ImportResult,
        SeriesDetail,
        SeriesSummary,
        ShortenedSeries,
        StoredSeries,
    )
    from rdpcast.schemas.track_record import TrackRecord
    from rdpcast.schemas.training import ForecasterEntry, Retraining, TrainResult

__all__ = [
    "AppendedSeries",
    "BacktestRow",
    "Client",
    "ClientError",
    "Forecast",
    "ForecasterEntry",
    "Health",
    "ImportResult",
    "Job",
    "JobFailedError",
    "JobSummary",
    "JobTimeoutError",
    "Model",
    "ModelMetrics",
    "Notice",
    "OverviewRow",
    "Readiness",
    "RefusedError",
    "Report",
    "Retraining",
    "Risk",
    "Rows",
    "SeriesDetail",
    "SeriesSummary",
    "ShortenedSeries",
    "StoredSeries",
    "TrackRecord",
    "TrainResult",
    "UnavailableError",
]


def __getattr__(name: str) -> object:
    # Imported on first use: the service and the solver share the schemas, and have no need of httpx.
    if name in __all__:
        return getattr(import_module("rdpcast.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
