"""Reads and writes stored models. Every function works inside its caller's transaction."""

import uuid
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import sqlalchemy as sa

from app.db import Now
from app.errors import NotFoundError
from app.models.tables import model_contents, models
from app.series.tables import series
from rdpcast.schemas.models import Model
from solver.state import State

Part = Literal["served", "backtest", "diagnostics"]

_rival = models.alias("rival")
# For queries that select from `series`. When the current model is deleted, the one promoted before it takes over.
CURRENT_MODEL_ID = (
    sa.select(_rival.c.id)
    .where(_rival.c.series_id == series.c.id, _rival.c.promotion.is_not(None))
    .order_by(_rival.c.promotion.desc())
    .limit(1)
    .correlate(series)
    .scalar_subquery()
)
_CURRENT_OF_SERIES = sa.select(series.c.id, CURRENT_MODEL_ID).where(
    series.c.id.in_(sa.bindparam("ids", expanding=True))
)


def not_found(model_id: str) -> NotFoundError:
    return NotFoundError("model_not_found", f"There is no model {model_id!r}. GET /models lists them.")


def no_current_model(name: str) -> NotFoundError:
    detail = f"The series {name!r} has no current model. Train one with POST /train, or promote one."
    return NotFoundError("no_current_model", detail)


def listing(series_name: str | None = None, model_id: str | None = None) -> sa.Select[*tuple[Any, ...]]:
    """A query for the rows that `describe` reads."""
    query = sa.select(
        *models.c["number", "id", "job_id", "created_at", "summary"],
        *series.c["name", "revision"],
        CURRENT_MODEL_ID.label("current_id"),
    ).join_from(models, series)
    if series_name is not None:
        query = query.where(series.c.name == series_name)
    return query if model_id is None else query.where(models.c.id == model_id)


def describe(row: sa.Row[*tuple[Any, ...]]) -> Model:
    return Model(
        model_id=row.id,
        series=row.name,
        current=row.id == row.current_id,
        job_id=row.job_id,
        created_at=row.created_at,
        **row.summary,
    )


def get(connection: sa.Connection, model_id: str) -> Model:
    row = connection.execute(listing(model_id=model_id)).first()
    if row is None:
        raise not_found(model_id)
    return describe(row)


def current_model_ids(connection: sa.Connection, series_ids: Sequence[int]) -> dict[int, str]:
    """By the id of each of these series that has one."""
    rows = connection.execute(_CURRENT_OF_SERIES, {"ids": series_ids}) if series_ids else ()
    return {series_id: model_id for series_id, model_id in rows if model_id}


def content(connection: sa.Connection, model_id: str, part: Part) -> bytes:
    query = sa.select(model_contents.c.content).where(model_contents.c.model_id == model_id)
    packed = connection.scalar(query.where(model_contents.c.part == part))
    if packed is None:
        raise not_found(model_id)
    return bytes(packed)


def lock_series(connection: sa.Connection, series_id: int) -> bool:
    """Keep the series from changing or going until the transaction ends. False if it has gone."""
    return connection.scalar(sa.select(series.c.id).where(series.c.id == series_id).with_for_update()) is not None


def insert(
    connection: sa.Connection,
    series_id: int,
    job_id: str,
    summary: State,
    record: State,
    contents: Mapping[Part, bytes],
) -> str:
    model_id = uuid.uuid4().hex
    row = {"id": model_id, "series_id": series_id, "job_id": job_id, "summary": summary, "record": record}
    connection.execute(models.insert().values(created_at=Now()), row)
    parts = [{"model_id": model_id, "part": part, "content": data} for part, data in contents.items()]
    connection.execute(model_contents.insert(), parts)
    return model_id


def promote(connection: sa.Connection, model_id: str) -> None:
    series_id = connection.scalar(sa.select(models.c.series_id).where(models.c.id == model_id))
    if series_id is None or not lock_series(connection, series_id):
        raise not_found(model_id)
    latest = connection.scalar(sa.select(sa.func.max(models.c.promotion)).where(models.c.series_id == series_id))
    connection.execute(models.update().where(models.c.id == model_id).values(promotion=(latest or 0) + 1))


def remove(connection: sa.Connection, model_id: str) -> None:
    if not connection.execute(models.delete().where(models.c.id == model_id)).rowcount:
        raise not_found(model_id)


def surplus(connection: sa.Connection, series_id: int, kept: int) -> list[str]:
    """The ids of the series' models beyond the newest `kept`. The current one is always among those that are kept."""
    query = sa.select(models.c.id, CURRENT_MODEL_ID).join_from(models, series).where(series.c.id == series_id)
    found = connection.execute(query.order_by(models.c.number.desc())).all()
    return [model_id for model_id, _ in sorted(found, key=lambda ids: ids[0] != ids[1])[kept:]]
