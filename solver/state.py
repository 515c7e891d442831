"""Nested JSON values and numeric arrays as bytes, without pickle.

Layout: the length of the header (8 bytes, little-endian), a JSON header in which each array is replaced by its
type, shape and offset, then the arrays' bytes.
"""

import json
import math
from typing import Any

import numpy as np

State = dict[str, Any]

_ARRAY = "__array__"
_WORD = 8


def pack(state: State) -> bytes:
    """Serialise dicts, lists, strings, numbers, booleans, None and numeric arrays."""
    body = bytearray()

    def describe(value: object) -> object:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "biufM":
            raise TypeError(f"{type(value).__name__} cannot be stored: use JSON values and numeric arrays")
        offset = len(body)
        body.extend(value.tobytes())
        body.extend(bytes(-len(body) % _WORD))
        return {_ARRAY: [value.dtype.str, value.shape, offset]}

    header = json.dumps(state, default=describe, separators=(",", ":")).encode()
    return len(header).to_bytes(_WORD, "little") + header + body


def unpack(packed: bytes) -> State:
    """The inverse of `pack`. Tuples come back as lists."""
    body_start = _WORD + int.from_bytes(packed[:_WORD], "little")

    def restore(entry: State) -> object:
        # Users name columns, so a dict of their arrays may hold this key too; its value is then no list.
        if not isinstance(entry.get(_ARRAY), list):
            return entry
        dtype, shape, offset = entry[_ARRAY]
        # The copy is writable, which spares Numba a second compilation for read-only arrays.
        return np.frombuffer(packed, dtype, math.prod(shape), body_start + offset).reshape(shape).copy()

    state: State = json.loads(packed[_WORD:body_start], object_hook=restore)
    return state


def narrowed(state: State) -> State:
    """With each of its own float64 arrays in the fewest bytes that lose nothing."""
    return {name: _narrowest(value) if _is_real(value) else value for name, value in state.items()}


def widened(state: State) -> State:
    """The inverse of `narrowed`."""
    return {name: value.astype(np.float64) if _is_real(value) else value for name, value in state.items()}


def _is_real(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "f"


def _narrowest(values: Any) -> Any:
    with np.errstate(over="ignore", under="ignore"):
        copies = (values.astype(kind) for kind in (np.float16, np.float32))
        return next((copy for copy in copies if np.array_equal(copy, values)), values)
