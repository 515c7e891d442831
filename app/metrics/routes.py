"""How well each model did, or, for a Prometheus scraper, how the service is doing."""

from typing import Annotated, Any, Literal

import sqlalchemy as sa
from fastapi import APIRouter, Query, Request, Response

from app.db import Database
from app.errors import NotFoundError
from app.http.dependencies import DatabaseDep
from app.http.paging import Paging
from app.models import store
from app.models.tables import models
from app.monitoring import prometheus
from app.serving.served import own_standing
from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.metrics import MetricsList, ModelMetrics
from rdpcast.schemas.models import ModelId
from rdpcast.schemas.notices import Notice, joined
from solver.problems import SolverError
from solver.training.live import no_live_record

router = APIRouter(tags=["Metrics"])

_OR_TEXT: dict[int | str, dict[str, Any]] = {200: {"content": {"text/plain": {"schema": {"type": "string"}}}}}


@router.get("/metrics", response_model=MetricsList, responses=_OR_TEXT)
def get_metrics(
    request: Request,
    page: Paging,
    database: DatabaseDep,
    series: Annotated[SeriesName | None, Query()] = None,
    model_id: Annotated[ModelId | None, Query()] = None,
    reply_format: Annotated[Literal["json", "prometheus"] | None, Query(alias="format")] = None,
) -> MetricsList | Response:
    """Each model's walk-forward test and live record, newest first. Prometheus gets its own format at this path."""
    if reply_format == "prometheus" or (not reply_format and prometheus.is_scraper(request.headers.get("accept", ""))):
        return prometheus.exposition(database)
    query = store.listing(series, model_id).add_columns(models.c.record)
    with database.read() as connection:
        rows, next_cursor = page.fetch(connection, query, models.c.number, descending=True)
    return MetricsList(models=[entry for row in rows if (entry := _entry(database, row))], next_cursor=next_cursor)


def _entry(database: Database, row: sa.Row[*tuple[Any, ...]]) -> ModelMetrics | None:
    model = store.describe(row)
    try:
        standing = own_standing(database, row.id, row.name, row.revision)
        live, notices = standing.live, standing.notices
    except NotFoundError:
        return None  # deleted since it was listed
    except SolverError as unusable:
        live, notices = no_live_record(), [Notice(code=unusable.code, message=str(unusable))]
    return ModelMetrics(**dict(model) | {"warnings": joined(model.warnings, notices)}, **row.record, live=live)
