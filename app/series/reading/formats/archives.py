"""The files inside zip and gzip archives."""

import gzip
import io
import zipfile
import zlib
from lzma import LZMAError

from app.series.reading.limits import Limits
from app.series.reading.refusals import unreadable

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"
_FAULTS = (zipfile.BadZipFile, zlib.error, LZMAError, EOFError, OSError, RuntimeError, ValueError, OverflowError)


def declared_size(content: bytes) -> int:
    """The size of a file and of what it says that it unpacks to."""
    if content.startswith(GZIP):
        return int.from_bytes(content[-4:], "little") + len(content)
    try:
        return sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist()) + len(content)
    except _FAULTS:
        return len(content)


def members(content: bytes, limits: Limits) -> dict[str, bytes]:
    """The files in an archive by name, or else the file itself without a name."""
    content = gunzipped(content, limits)
    if not content.startswith(ZIP):
        return {"": content}
    found = _unzip(content, limits)
    if "[Content_Types].xml" in found or "mimetype" in found or "xl/workbook.xml" in found:
        return {"": content}
    limits.check_unpacked(sum(map(declared_size, found.values())))
    return found


def gunzipped(content: bytes, limits: Limits) -> bytes:
    if not content.startswith(GZIP):
        return content
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.max_bytes + 1)
    except _FAULTS as error:
        raise unreadable(f"The compressed file is damaged ({error}).") from error
    limits.check_unpacked(len(content))
    return content


def _unzip(content: bytes, limits: Limits) -> dict[str, bytes]:
    """Every member is unpacked, a workbook's too, since the sizes that an archive declares may be false."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [each for each in archive.infolist() if not each.filename.endswith("/")]
            entries = [each for each in entries if "__MACOSX" not in each.filename]
            limits.check_table_count(sum(not each.filename.startswith("xl/") for each in entries))
            limits.check_unpacked(sum(entry.file_size for entry in entries))
            return {entry.filename: archive.open(entry).read(entry.file_size + 1) for entry in entries}
    except _FAULTS as error:
        raise unreadable(f"The archive or workbook is damaged or locked ({str(error)[:200]}).") from error
