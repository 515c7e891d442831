"""Bytes to text."""

import codecs
import re

from app.series.reading.cells.months import month_numbers
from app.series.reading.cells.text import fold, plain
from app.series.reading.cells.titles import Role, role
from app.series.reading.refusals import choose, unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [
    "cp1252",
    "gb18030",
    "cp932",
    "cp949",
    "cp950",
    "cp1251",
    "cp1250",
    "cp1254",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "euc_jp",
    "mac_roman",
]
_SAMPLE_BYTES = 16_384
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1e]")
_WORD = re.compile(r"[^\s!-@\[-`{-~]+")


def decode(content: bytes, encoding: str | None) -> str:
    """With `\\n` for every line end."""
    text = _decode_as(content, encoding) if encoding else content.decode(_detect(content), errors="replace")
    text = text.rstrip("\x00\x1a")
    if len(_CONTROL.findall(text[:_SAMPLE_BYTES])) > 2 + min(len(text), _SAMPLE_BYTES) / 100:
        raise unreadable("The file is neither text nor a workbook.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return plain(text).replace("\x00", "")


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        # Python's codecs for its own syntax and for host names are no encodings of files.
        if codecs.lookup(encoding).name in ("unicode-escape", "raw-unicode-escape", "punycode", "idna", "utf-7"):
            raise LookupError(encoding)
        return content.decode(encoding)
    except (LookupError, ValueError) as error:
        cause = f"The file cannot be read with the encoding {encoding!r}."
        raise choose("invalid_encoding", cause, "encoding", [_detect(content)]) from error


def _detect(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES].rstrip(b"\x00")
    if sample.count(0) > len(sample) / 4:
        return "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    try:
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError as error:
        start = max(content.rfind(b"\n", 0, error.start) + 1, error.start - _SAMPLE_BYTES // 2)
        return _code_page(content[start : start + _SAMPLE_BYTES])
    return "utf-8"


def _code_page(sample: bytes) -> str:
    """A price file has too few letters for statistics alone, so first see which page spells words that we know."""
    known = {page: _known_words(sample.decode(page, errors="replace")) for page in ["utf-8", *_CODE_PAGES]}
    best = max(known, key=known.__getitem__)
    if known[best]:
        return best
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    guess = from_bytes(lines, cp_isolation=_CODE_PAGES).best()
    return guess.encoding if guess else "cp1252"


def _known_words(text: str) -> int:
    foreign = {word for word in _WORD.findall(text) if len(word) > 1 and not word.isascii() and "\ufffd" not in word}
    return sum(role(word) != Role.UNKNOWN or fold(word) in month_numbers() for word in foreign)
