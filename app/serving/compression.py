"""The parts of a model that no forecast reads, stored small."""

import zlib
from typing import Any

import numpy as np

from rdpcast.schemas.report import Cell, Report, Table
from solver.state import State, pack, unpack

# No plain state starts like this: as the length of its header it would be exabytes.
_COMPRESSED = b"rdpcastz"
_PLANES = "__planes__"
# Shorter columns keep every digit, since they cost little.
_LONG_COLUMN = 100


def compress(state: State) -> bytes:
    return _COMPRESSED + zlib.compress(pack(_split_arrays(state)))


def expand(stored: bytes) -> State:
    """The inverse of `compress`. It also reads a state that was only packed, as in model format 1."""
    if not stored.startswith(_COMPRESSED):
        return unpack(stored)
    state: State = _join_arrays(unpack(zlib.decompress(stored.removeprefix(_COMPRESSED))))
    return state


def _split_arrays(value: Any) -> Any:
    """All first bytes of an array's numbers, then all second bytes, and so on: neighbours share their upper ones."""
    if isinstance(value, np.ndarray):
        planes = np.frombuffer(value.tobytes(), np.uint8).reshape(-1, value.itemsize).T
        return {_PLANES: planes, "type": value.dtype.str, "shape": value.shape}
    if isinstance(value, dict):
        return {name: _split_arrays(member) for name, member in value.items()}
    return [_split_arrays(member) for member in value] if _holds_containers(value) else value


def _join_arrays(value: Any) -> Any:
    if isinstance(value, dict) and _PLANES in value:
        return np.frombuffer(value[_PLANES].T.tobytes(), value["type"]).reshape(value["shape"])
    if isinstance(value, dict):
        return {name: _join_arrays(member) for name, member in value.items()}
    return [_join_arrays(member) for member in value] if _holds_containers(value) else value


def _holds_containers(value: object) -> bool:
    return isinstance(value, list) and any(isinstance(member, dict | np.ndarray) for member in value)


def report_state(report: Report) -> State:
    """Tables go by column. Long columns of fractions keep seven digits."""
    tables = [
        table.model_dump(exclude={"rows"})
        | {"cells": [_column_state([row[name] for row in table.rows]) for name in table.columns]}
        for table in report.tables
    ]
    return report.model_dump(exclude={"tables"}) | {"tables": tables}


def report_from_state(state: State) -> Report:
    return Report(**state | {"tables": [_table(**table) for table in state["tables"]]})


def _table(cells: list[Any] | None = None, **fields: Any) -> Table:
    if cells is not None:  # Format 1 has the rows themselves.
        rows = zip(*map(_column_cells, cells), strict=True)
        fields["rows"] = [dict(zip(fields["columns"], row, strict=True)) for row in rows]
    return Table(**fields)


def _column_state(cells: list[Cell]) -> object:
    kinds = set(map(type, cells)) if len(cells) > _LONG_COLUMN else None
    if kinds == {int}:
        return np.array(cells, np.int64)
    if kinds == {float}:
        with np.errstate(over="ignore", under="ignore"):
            rounded = np.array(cells, np.float32)
        if np.allclose(rounded, np.array(cells), rtol=1e-7, atol=0):
            return rounded
    return cells


def _column_cells(column: Any) -> list[Cell]:
    if not isinstance(column, np.ndarray):
        return list(column)
    # By way of text, so that 0.3 does not come back as 0.30000001192.
    return list((column.astype(str).astype(float) if column.dtype == np.float32 else column).tolist())
