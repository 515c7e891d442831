"""How well each model did, or, for a Prometheus scraper, how the service is doing."""

from typing import Annotated, Any, Literal

import sqlalchemy as sa
from fastapi import APIRouter, Query, Request, Response

from app.db import Database
from app.errors import NotFoundError
from app.http.csv_download import rows_response
from app.http.dependencies import DatabaseDep
from app.http.paging import Paging
from app.models import store
from app.models.tables import models
from app.monitoring import prometheus
from app.series import store as series_store
from app.serving.current import load_current
from rdpcast import flat
from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.metrics import MetricsList, ModelMetrics
from rdpcast.schemas.models import ModelId
from rdpcast.schemas.notices import Notice, joined
from solver.problems import SolverError
from solver.training.live import no_live_record

router = APIRouter(tags=["Metrics"])

_OR_TEXT: dict[int | str, dict[str, Any]] = {
    200: {"content": {kind: {"schema": {"type": "string"}} for kind in ("text/plain", "text/csv")}}
}


@router.get("/metrics", response_model=MetricsList, responses=_OR_TEXT)
def get_metrics(
    request: Request,
    page: Paging,
    database: DatabaseDep,
    series: Annotated[SeriesName | None, Query()] = None,
    model_id: Annotated[ModelId | None, Query()] = None,
    reply_format: Annotated[Literal["json", "csv", "prometheus"] | None, Query(alias="format")] = None,
) -> MetricsList | Response:
    """Each model's walk-forward test and live record, newest first. Prometheus gets its own format at this path."""
    if reply_format == "prometheus" or (not reply_format and prometheus.is_scraper(request.headers.get("accept", ""))):
        return prometheus.exposition(database)
    query = store.listing(series, model_id).add_columns(models.c.record)
    with database.read() as connection:
        rows, next_cursor = page.fetch(connection, query, models.c.number, descending=True)
        warnings = [] if rows else _why_empty(connection, series, model_id)
    entries = [entry for row in rows if (entry := _entry(database, row))]
    if reply_format == "csv":
        return rows_response(
            "metrics", (flat.metrics_row(entry.model_dump(mode="json")) for entry in entries), ["model_id"]
        )
    return MetricsList(models=entries, next_cursor=next_cursor, warnings=warnings)


def _why_empty(connection: sa.Connection, series: str | None, model_id: str | None) -> list[Notice]:
    """A mistyped name must not pass for a series without models."""
    try:
        if series is not None:
            series_store.info(connection, series)
        if model_id is not None:
            store.get(connection, model_id)
    except NotFoundError as missing:
        return [Notice(code=missing.code, message=missing.detail)]
    return []


def _entry(database: Database, row: sa.Row[*tuple[Any, ...]]) -> ModelMetrics | None:
    model = store.describe(row)
    try:
        current = load_current(database, row.id, row.name, row.revision)
        live, notices = current.live, current.history.notices
    except NotFoundError:
        return None  # deleted since it was listed
    except SolverError as unusable:
        live, notices = no_live_record(), [Notice(code=unusable.code, message=str(unusable))]
    # What bears on forecasts today wins over what the training said under the same code.
    return ModelMetrics(**dict(model) | {"warnings": joined(notices, model.warnings)}, **row.record, live=live)
