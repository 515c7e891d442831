"""Python values as they go into a request. NumPy and pandas are known by their shape, and never imported."""

import json
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any
from urllib.parse import quote

from pydantic import BaseModel

from rdpcast.errors import RefusedError
from rdpcast.schemas.common import Problem


def to_json(document: object) -> bytes:
    """NaN is sent as it is, for the service to refuse by position. As null it could pass for "left out"."""
    return json.dumps(document, default=_plain, separators=(",", ":")).encode()


def query_text(value: object) -> str:
    plain = json.loads(to_json(value))
    return plain if isinstance(plain, str) else json.dumps(plain)


def path_part(name: str) -> str:
    """A slash, or dots alone, would lead to another route."""
    if "/" in name or not name.strip(".") or not name.isprintable():
        detail = f"{name!r} cannot be a name or an id. Use letters, digits and . _ - ^ =, and not dots alone."
        raise RefusedError(Problem(title="Unprocessable Content", status=422, code="invalid_request", detail=detail))
    return quote(name, safe="")


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, date):
        return value.isoformat()
    if str(getattr(value, "dtype", "")).startswith("datetime64"):
        # `tolist` would turn nanoseconds into integers.
        return list(value) if value.ndim else str(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, set | frozenset):
        return list(value)
    # Such as pandas' NA and Period. The service reads it, or says where it stands.
    return str(value)
