"""Recognises a file by its content and turns it into grids."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from app.errors import InvalidError
from app.series.reading.cells.grid import Grid
from app.series.reading.formats import archives
from app.series.reading.formats.decoding import decode
from app.series.reading.formats.delimited import read_delimited, unpacked
from app.series.reading.formats.json_text import has_fence, json_part, parse_json, unfenced
from app.series.reading.formats.json_trees import find_grids
from app.series.reading.formats.markup import read_markup
from app.series.reading.formats.parquet import read_parquet_grids
from app.series.reading.formats.workbooks import XLS, read_workbook
from app.series.reading.limits import Limits
from rdpcast.schemas.series import FileOptions

_PARQUET = b"PAR1"
# How much more than its own size a Parquet file is expected to hold, for the budget of the process that reads it.
_PARQUET_RATIO = 10
_MARKUP = re.compile(r"\s*<(?:[?!]|html|table|meta|head|body|div|style|[\w:]+\s+[\w:]+=|[\w:]+>\s*<(?s:.*)</)", re.I)
_MARKUP_COMMENT = re.compile(r"\s*<!--.*?-->", re.DOTALL)
_TABLE_FILE = re.compile(r"\.(?:[ct]sv|xls[xbm]?|ods|parquet)(?:\.gz)?$", re.IGNORECASE)


@dataclass(frozen=True)
class Member:
    """A file of an archive, or without a name the whole file. `fault` is why it cannot be read."""

    name: str
    grids: list[Grid]
    fault: InvalidError | None = None

    @property
    def should_hold_a_table(self) -> bool:
        """Unlike the notes, pictures and programs that archives hold too."""
        return not self.name or _TABLE_FILE.search(self.name) is not None


def is_packed(content: bytes) -> bool:
    """Whether a small file may unfold into a large one."""
    return content.startswith((archives.ZIP, archives.GZIP, *XLS, _PARQUET))


def unpacked_size(content: bytes) -> int:
    """As far as the file declares it."""
    return _PARQUET_RATIO * len(content) if content.startswith(_PARQUET) else archives.declared_size(content)


def read_members(content: bytes, options: FileOptions, limits: Limits) -> Iterator[Member]:
    files, count = archives.members(content, limits), 0
    for name, file in files.items():
        try:
            grids = _grids(file, options, limits)
            count += len(grids)
            limits.check_table_count(count)
            folder = name if len(files) > 1 else ""
            named = (replace(grid, name="/".join(filter(None, [folder, grid.name]))) for grid in grids)
            yield Member(name, [unpacked(grid, options.decimal, limits) for grid in named])
        except InvalidError as fault:
            if len(files) == 1:
                raise
            yield Member(name, [], fault)


def _grids(content: bytes, options: FileOptions, limits: Limits) -> list[Grid]:
    content = archives.gunzipped(content, limits)
    if content.startswith((archives.ZIP, *XLS)):
        return read_workbook(content, limits)
    if content.startswith(_PARQUET) and b"\x00" in content[:200]:
        return read_parquet_grids(content, limits)
    text = decode(content, options.encoding)
    if has_fence(text):
        limits.check_slow_text(text)
        text = unfenced(text)
    if comment := _MARKUP_COMMENT.match(text[:4000]):
        text = text[comment.end() :]
    if not text or text.isspace():
        return []
    if _MARKUP.match(text[:4000]):
        limits.check_slow_text(text)
        return read_markup(text, limits)
    if (document := json_part(text)) is not None:
        limits.check_slow_text(text)
        return find_grids(parse_json(document), limits)
    return [read_delimited("", text, options.decimal, limits)]
