"""Lists are paged by key, so that a page costs the same anywhere and rows that come or go shift nothing."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import Depends, Query, Request

from app.errors import InvalidError
from rdpcast.schemas.common import UNSTORABLE

_ALL_ENTRIES = 10**9


@dataclass(frozen=True)
class Page:
    """The page that a caller asked for."""

    limit: int
    cursor: str | None

    def fetch(
        self,
        connection: sa.Connection,
        query: sa.Select[*tuple[Any, ...]],
        key: sa.Column[Any],
        *,
        descending: bool = False,
    ) -> tuple[Sequence[sa.Row[*tuple[Any, ...]]], str | None]:
        """The page's rows and `next_cursor`. `key` is a unique integer or text column that `query` selects."""
        if self.cursor:
            last = _decode(self.cursor, key)
            query = query.where(key < last if descending else key > last)
        rows = connection.execute(query.order_by(key.desc() if descending else key).limit(self.limit + 1)).all()
        if len(rows) <= self.limit:
            return rows, None
        last_key = str(rows[self.limit - 1]._mapping[key])
        return rows[: self.limit], base64.urlsafe_b64encode(last_key.encode()).decode().rstrip("=")


def _decode(cursor: str, key: sa.Column[Any]) -> sa.BindParameter[Any]:
    try:
        text = base64.urlsafe_b64decode(cursor + "==").decode()
    except ValueError:
        text = ""
    if isinstance(key.type, sa.Integer):
        if text.isdecimal() and len(text) < 19:
            return sa.literal(int(text), sa.BigInteger)
    elif text and not UNSTORABLE.search(text):
        return sa.literal(text)
    raise InvalidError("invalid_cursor", "This is not a cursor of this list: pass the next_cursor of the page before.")


async def _requested_page(
    request: Request,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most entries to return")] = 100,
    cursor: Annotated[str | None, Query(description="The `next_cursor` of the page before")] = None,
) -> Page:
    """A CSV file has no place for a cursor, so it holds all entries unless a `limit` is given."""
    is_whole = request.query_params.get("format") == "csv" and "limit" not in request.query_params
    return Page(_ALL_ENTRIES if is_whole else limit, cursor)


Paging = Annotated[Page, Depends(_requested_page)]
