"""Sorts the overview's rows and pages them by key, so that rows that come or go shift nothing."""

import base64
from collections.abc import Sequence
from typing import Any, get_args

import orjson

from app.errors import InvalidError
from app.overview.digest import Json
from rdpcast.schemas.overview import SortKey
from rdpcast.schemas.records import Verdict

# Whether the row has a value, the value as a number and as text, and the name.
_Key = tuple[bool, float, str, str]


def page_of(
    rows: Sequence[Json], sort: SortKey, descending: bool, limit: int, cursor: str | None
) -> tuple[list[Json], str | None]:
    """The page's rows and `next_cursor`. Rows without a value come last in either direction."""
    keyed = sorted(((_key(row, sort, descending), row) for row in rows), key=lambda pair: pair[0], reverse=descending)
    if cursor:
        last = _decode(cursor)
        keyed = [(key, row) for key, row in keyed if (key < last if descending else key > last)]
    next_cursor = _encode(keyed[limit - 1][0]) if len(keyed) > limit else None
    return [row for _, row in keyed[:limit]], next_cursor


def _key(row: Json, sort: SortKey, descending: bool) -> _Key:
    value: Any = row[sort]
    if sort == "flags":
        value = -len(value)
    elif sort == "live_coverage":
        value = value["80"]
    elif sort == "verdict" and value:
        value = get_args(Verdict).index(value)
    number, text = (0.0, value.casefold()) if isinstance(value, str) else (float(value or 0), "")
    return (value is None) != descending, number, text, row["name"]


def _encode(key: _Key) -> str:
    return base64.urlsafe_b64encode(orjson.dumps(key)).decode().rstrip("=")


def _decode(cursor: str) -> _Key:
    try:
        match orjson.loads(base64.urlsafe_b64decode(cursor + "==")):
            case [bool(is_last), float(number), str(text), str(name)]:
                return is_last, number, text, name
    except ValueError:
        pass
    raise InvalidError("invalid_cursor", "This is not a cursor of this list: pass the next_cursor of the page before.")
