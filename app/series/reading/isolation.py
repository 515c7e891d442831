"""Reads files."""

from app.errors import InvalidError
from app.series.data import Upload
from app.series.reading.limits import Limits
from app.series.schemas import FileOptions


async def read_file(content: bytes, options: FileOptions, limits: Limits) -> Upload:
    raise InvalidError("unreadable_file", "Files cannot be read yet. Send JSON.")
