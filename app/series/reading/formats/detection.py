"""Recognises a file by its content and turns it into grids."""

import gzip
import io
import re
import zipfile
import zlib
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic_core import from_json

from app.series.reading.cells.grid import Grid
from app.series.reading.formats.decoding import decode
from app.series.reading.formats.delimited import read_delimited, unpacked
from app.series.reading.formats.json_trees import find_grids
from app.series.reading.formats.markup import read_markup
from app.series.reading.formats.workbooks import read_workbook
from app.series.reading.limits import MOST_TABLES, Limits
from app.series.reading.refusals import unreadable
from rdpcast.schemas.series import FileOptions

_ZIP, _GZIP, _XLS = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_JSON = re.compile(r"""\s*(?:[\w.$]+\(|(?:var\s+)?[\w.$]+\s*=\s*)?(?=\{|\[\s*(?:[-\[\]{"'\d]|null|NaN))""")
_JSON_WORDS = {"None": "null", "nan": "null", "True": "true", "False": "false"}
# Strings are matched too, so that nothing inside them is changed.
_PYTHON_SPELLING = re.compile(rf""""[^"\n]*"|'[^'"\n]*'|,(?=\s*[\]}}])|\b(?:{"|".join(_JSON_WORDS)})\b""")
_MARKUP = re.compile(r"\s*<(?:[?!]|html|table|meta|head|body|div|style|[\w:]+\s+[\w:]+=|[\w:]+>\s*<(?s:.*)</)", re.I)
_ARCHIVE_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def is_packed(content: bytes) -> bool:
    """Whether a small file may unfold into a large one."""
    return content.startswith((_ZIP, _GZIP, _XLS))


def unpacked_size(content: bytes) -> int:
    """As far as the file declares it."""
    if content.startswith(_GZIP):
        return int.from_bytes(content[-4:], "little") + len(content)
    try:
        return sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist()) + len(content)
    except _ARCHIVE_FAULTS:
        return len(content)


def read_grids(content: bytes, options: FileOptions, limits: Limits) -> list[Grid]:
    members = _members(content, limits)
    grids = []
    for name, member in members.items():
        for grid in _read_member(member, options, limits):
            full_name = "/".join(filter(None, [name if len(members) > 1 else "", grid.name]))
            grids.append(unpacked(replace(grid, name=full_name), options.decimal, limits))
    if len(grids) > MOST_TABLES:
        raise unreadable(f"The file holds more than {MOST_TABLES} tables.")
    return grids


def _members(content: bytes, limits: Limits) -> dict[str, bytes]:
    """The files in an archive by name, or else the file itself."""
    if content.startswith(_GZIP):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.max_bytes + 1)
        except _ARCHIVE_FAULTS as error:
            raise unreadable(f"The compressed file is damaged ({error}).") from error
        limits.check_unpacked(len(content))
    return _unzip(content, limits) if content.startswith(_ZIP) else {"": content}


def _unzip(content: bytes, limits: Limits) -> dict[str, bytes]:
    """Every member is unpacked, a workbook's too, since the sizes that an archive declares may be false."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir() and "__MACOSX" not in entry.filename]
            limits.check_unpacked(sum(entry.file_size for entry in entries))
            members = {entry.filename: archive.open(entry).read(entry.file_size + 1) for entry in entries}
    except _ARCHIVE_FAULTS as error:
        raise unreadable(f"The archive or workbook is damaged or locked ({str(error)[:200]}).") from error
    if "[Content_Types].xml" in members or "mimetype" in members or "xl/workbook.xml" in members:
        return {"": content}
    if len(members) > MOST_TABLES:
        raise unreadable(f"The archive holds more than {MOST_TABLES} files.")
    limits.check_unpacked(sum(unpacked_size(member) for member in members.values()))
    return members


def _read_member(content: bytes, options: FileOptions, limits: Limits) -> list[Grid]:
    if content.startswith((_ZIP, _XLS)):
        return read_workbook(content, limits)
    text = decode(content, options.encoding)
    if not text or text.isspace():
        return []
    if _MARKUP.match(text[:4000]):
        return read_markup(text, limits)
    if opening := _JSON.match(text):
        return find_grids(_parse_json(text[opening.end() :].rstrip("); \t\n")), limits)
    return [read_delimited("", text, options.decimal, limits)]


def _parse_json(text: str) -> Any:
    """One document, a list of those on each line, or one as Python prints it."""
    try:
        return from_json(text)
    except ValueError as error:
        with suppress(ValueError):
            return [from_json(line.rstrip(", ")) for line in text.split("\n") if line.strip()]
        with suppress(ValueError):
            return from_json(_PYTHON_SPELLING.sub(_as_json, text))
        raise unreadable(f"The body is not valid JSON: {error}.") from error


def _as_json(found: re.Match[str]) -> str:
    if found[0][0] in "\"'":
        return f'"{found[0][1:-1]}"'
    return _JSON_WORDS.get(found[0], "")
