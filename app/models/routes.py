"""List, inspect and promote models."""

from typing import Annotated

from fastapi import APIRouter, Query

from app.http.dependencies import DatabaseDep
from app.http.paging import Paging
from app.models import store
from app.models.tables import models
from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.models import Model, ModelId, ModelList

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


@router.post("/{model_id}/promote")
def promote_model(model_id: ModelId, database: DatabaseDep) -> Model:
    """Make this its series' current model, to roll back or forward."""
    with database.write() as connection:
        store.promote(connection, model_id)
        return store.get(connection, model_id)
