"""The bulky parts of a stored model."""

import orjson
from fastapi import APIRouter, Response

from app.http.csv_download import OR_CSV, Format, TableName, rows_response, table_response
from app.http.dependencies import DatabaseDep
from app.serving.stored import read_backtest, read_diagnostics
from rdpcast import flat
from rdpcast.schemas.models import Backtest, ModelId
from rdpcast.schemas.report import Report

router = APIRouter(prefix="/models", tags=["Models"])


@router.get("/{model_id}/backtest", response_model=Backtest, responses=OR_CSV)
def get_backtest(model_id: ModelId, database: DatabaseDep, file_format: Format = "json") -> Response:
    """Every forecast of the walk-forward test: one row per fold and origin."""
    with database.read() as connection:
        backtest = read_backtest(connection, model_id)
    if file_format == "csv":
        return rows_response(f"backtest-{model_id}", map(flat.backtest_row, backtest.rows()))
    return Response(orjson.dumps({"rows": list(backtest.rows())}), media_type="application/json")


@router.get("/{model_id}/diagnostics", response_model=Report, responses=OR_CSV)
def get_diagnostics(
    model_id: ModelId, database: DatabaseDep, file_format: Format = "json", table: TableName = None
) -> Report | Response:
    """The inside of the served fit: bounds, tubes and support vectors by position, learning curves, weights."""
    with database.read() as connection:
        report = read_diagnostics(connection, model_id)
    return table_response(f"diagnostics-{model_id}", report, table) if file_format == "csv" else report
