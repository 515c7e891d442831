"""Parquet files, as pandas, Polars and Arrow write them."""

import io
import re

from arro3.core import Array, ChunkedArray, DataType, Table
from arro3.io import read_parquet

from app.errors import ServiceError
from app.series.reading.cells.columnar import Columns
from app.series.reading.cells.grid import Grid
from app.series.reading.cells.text import Row, plain
from app.series.reading.limits import Limits
from app.series.reading.refusals import unreadable

_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")
_BATCH_ROWS = 8192


def read_parquet_grids(content: bytes, limits: Limits) -> list[Grid]:
    try:
        table = _table(content, limits)
        flat = [at for at, field in enumerate(table.schema.types) if not DataType.is_nested(field)]
        if not flat or not table.num_rows:
            return []
        names = table.column_names
        titles: Row = ["" if _UNNAMED_INDEX.fullmatch(names[at]) else plain(names[at]) for at in flat]
        return [Grid("", Columns([titles], [_cells(table.column(at)) for at in flat], []).rows())]
    except (ServiceError, MemoryError):
        raise
    except BaseException as error:  # A panic of the native parser is no Exception.
        raise unreadable(f"The Parquet file is damaged or encrypted ({str(error)[:200]}).") from error


def _table(content: bytes, limits: Limits) -> Table:
    """In batches, since a few bytes can stand for any number of equal rows."""
    reader = read_parquet(io.BytesIO(content), batch_size=_BATCH_ROWS)
    schema, batches, rows = reader.schema, [], 0
    for batch in reader:
        rows += batch.num_rows
        limits.check_table(rows, batch.num_columns)
        batches.append(batch)
    return Table.from_batches(batches, schema=schema)


def _cells(column: ChunkedArray) -> Array:
    """Numbers as floats, and all else as text. By way of its digits, a 32-bit 61.2 stays 61.2."""
    if not DataType.is_numeric(column.type):
        return column.cast(DataType.string()).combine_chunks()
    if not (DataType.is_float64(column.type) or DataType.is_integer(column.type)):
        column = column.cast(DataType.string())
    return column.cast(DataType.float64()).combine_chunks()
