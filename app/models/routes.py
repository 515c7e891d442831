"""List, inspect, promote and delete models."""

from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Response

from app.http.csv_download import OR_CSV, Format, TableName, csv_response, table_response
from app.http.dependencies import DatabaseDep
from app.http.paging import Paging
from app.models import backtest, store
from app.models.tables import models
from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.models import Backtest, Model, ModelId, ModelList
from rdpcast.schemas.report import Report

router = APIRouter(prefix="/models", tags=["Models"])


@router.get("")
def list_models(page: Paging, database: DatabaseDep, series: Annotated[SeriesName | None, Query()] = None) -> ModelList:
    """Newest first."""
    with database.read() as connection:
        rows, next_cursor = page.fetch(connection, store.listing(series), models.c.number, descending=True)
    return ModelList(models=[store.describe(row) for row in rows], next_cursor=next_cursor)


@router.get("/{model_id}")
def get_model(model_id: ModelId, database: DatabaseDep) -> Model:
    """How a model was trained. `GET /metrics` says how well it did."""
    with database.read() as connection:
        return store.get(connection, model_id)


@router.delete("/{model_id}", status_code=204)
def delete_model(model_id: ModelId, database: DatabaseDep) -> None:
    """If it was its series' current model, the one that was current before takes over."""
    with database.write() as connection:
        store.remove(connection, model_id)


@router.post("/{model_id}/promote")
def promote_model(model_id: ModelId, database: DatabaseDep) -> Model:
    """Make this its series' current model, to roll back or forward."""
    with database.write() as connection:
        store.promote(connection, model_id)
        return store.get(connection, model_id)


@router.get("/{model_id}/backtest", response_model=Backtest, responses=OR_CSV)
def get_backtest(model_id: ModelId, database: DatabaseDep, file_format: Format = "json") -> Response:
    """Every forecast of the walk-forward test: one row per fold and origin."""
    with database.read() as connection:
        stored = store.content(connection, model_id, "backtest")
    if file_format == "csv":
        return csv_response(f"backtest-{model_id}", backtest.CSV_COLUMNS, backtest.flat_rows(stored))
    return Response(orjson.dumps({"rows": list(backtest.nested_rows(stored))}), media_type="application/json")


@router.get("/{model_id}/diagnostics", response_model=Report, responses=OR_CSV)
def get_diagnostics(
    model_id: ModelId, database: DatabaseDep, file_format: Format = "json", table: TableName = None
) -> Report | Response:
    """The inside of the served fit: bounds, tubes and support vectors by position, learning curves, weights."""
    with database.read() as connection:
        report = Report(**store.content(connection, model_id, "diagnostics"))
    return table_response(f"diagnostics-{model_id}", report, table) if file_format == "csv" else report
