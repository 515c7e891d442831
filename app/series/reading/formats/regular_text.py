"""The quick way through delimited text whose lines all have as many cells, but for a few at its ends."""

import io
from collections.abc import Callable, Sequence

from arro3.core import DataType, Field, Schema
from arro3.io import read_csv

from app.series.reading.cells.columnar import ColumnarRows, Columns
from app.series.reading.cells.text import Row

# Below this, lists of cells are as quick.
FEWEST_LINES = 400
_EDGE_LINES = 60
_BATCH_CELLS = 2**17


def read_regular(
    text: str, delimiter: str, width: int, split: Callable[[Sequence[str]], list[Row]]
) -> ColumnarRows | None:
    """The rows that `split` would give, or None if the text is not regular enough to be sure of that."""
    if not delimiter.isascii() or width < 2:
        return None
    top, bottom = _first_lines(text), _last_lines(text)
    head = top[: _irregular_count(split(top), width)]
    tail = bottom[: _irregular_count(split(bottom), width)][::-1]
    body = text[sum(map(len, head)) + len(head) : len(text) - sum(map(len, tail)) - len(tail)].encode(errors="replace")
    schema = Schema([Field(str(index), DataType.string()) for index in range(width)])
    try:
        batch_size = _BATCH_CELLS // width + 1
        table = read_csv(io.BytesIO(body), schema, has_header=False, delimiter=delimiter, batch_size=batch_size)
        arrays = [column.combine_chunks() for column in table.read_all().columns]
    except MemoryError:
        raise
    except Exception:  # Arrow's errors have no class of their own.
        return None
    # Fewer rows than lines show a blank line, or a quote that swallowed some.
    is_whole = len(arrays[0]) == body.count(b"\n") + 1
    has_blank_rows = min(array.null_count for array in arrays) > _EDGE_LINES
    # Arrow keeps the spaces that pad cells, and so would read none of their numbers.
    is_padded = any(str(cell).startswith(" ") for array in arrays for cell in array.slice(len(array) - 1).to_pylist())
    return Columns(split(head), arrays, split(tail)).rows() if is_whole and not (has_blank_rows or is_padded) else None


def _irregular_count(rows: Sequence[Row], width: int) -> int:
    """How many of the rows, counted from the end of the text, must be left out for the rest to be regular."""
    return max((number for number, row in enumerate(rows, 1) if len(row) != width or not any(row)), default=0)


def _first_lines(text: str) -> list[str]:
    end = -1
    for _ in range(_EDGE_LINES):
        end = text.index("\n", end + 1)
    return text[:end].split("\n")


def _last_lines(text: str) -> list[str]:
    """The last line first."""
    start = len(text)
    for _ in range(_EDGE_LINES):
        start = text.rindex("\n", 0, start)
    return text[start + 1 :].split("\n")[::-1]
