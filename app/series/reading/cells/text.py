"""Small helpers for the text of cells."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import TypeVar, cast

import numpy as np

from solver.arrays import IntArray

# Workbooks and JSON have numbers of their own, about which nothing needs guessing.
Cell = str | float
Row = list[Cell]
Item = TypeVar("Item")

_LETTERS_WITHOUT_A_BASE = str.maketrans({"ł": "l", "ı": "i", "ø": "o", "đ": "d", "æ": "ae"})
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")
_ACCENTS = re.compile("[\u0300-\u036f]")
_QUOTED_LENGTH = 80
_LONGEST_NAME = 200
_LONGEST_VALUE = 80
_PLAIN_FORMS: dict[int, str] = {
    **{zero + digit: str(digit) for zero in (0xFF10, 0x0660, 0x06F0) for digit in range(10)},
    **dict(zip(map(ord, "．－／：−–‐‑\u066b\u00a0\u202f\u2009\u3000"), ".-/:----.    ", strict=True)),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202b\u202c\u2060"), ""),
}
_OTHER_FORM = re.compile(f"[{''.join(map(chr, _PLAIN_FORMS))}]")


def plain(text: str) -> str:
    """With ASCII digits, signs and spaces for their typographic forms, and without invisible marks."""
    return text if text.isascii() else _OTHER_FORM.sub(lambda found: _PLAIN_FORMS[ord(found[0])], text)


def fold(text: str) -> str:
    """Lower case, without accents or full-width forms, so that spellings can be compared."""
    decomposed = unicodedata.normalize("NFKD", text).casefold().translate(_LETTERS_WITHOUT_A_BASE)
    return unicodedata.normalize("NFC", _ACCENTS.sub("", decomposed))


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def texts(cells: Sequence[Cell]) -> Sequence[str]:
    return cast(Sequence[str], cells) if set(map(type, cells)) <= {str} else list(map(as_text, cells))


def trimmed(cell: Cell) -> str:
    """As a title or a name: on one line, of a bounded length, without the quotes and padding around it."""
    return " ".join(as_text(cell).replace("\x00", "").split())[:_LONGEST_NAME].strip("\"' ")


def shapes(cells: Sequence[str]) -> list[str]:
    """Each cell with its digits turned into zeros. A column has few shapes, so each can be studied at leisure."""
    joined = "\n".join(cells)
    if joined.count("\n") >= len(cells):
        joined = "\n".join(cell.replace("\n", " ") for cell in cells)
    zeroed = joined.encode(errors="replace").translate(_DIGITS_TO_ZERO).decode()
    found = zeroed.split("\n") if cells else []
    if max(map(len, found), default=0) <= _LONGEST_VALUE:
        return found
    return [shape if len(shape) <= _LONGEST_VALUE else "long text" for shape in found]


def by_shape(cells: Sequence[str]) -> Iterator[tuple[str, IntArray]]:
    """Each shape, with the positions of the cells that have it."""
    distinct, places = factorise(shapes(cells))
    return zip(distinct, np.split(np.argsort(places, kind="stable"), np.cumsum(np.bincount(places))), strict=False)


def factorise(values: Sequence[str]) -> tuple[list[str], IntArray]:
    """The distinct values in order of appearance, and each value's place among them."""
    places = {value: place for place, value in enumerate(dict.fromkeys(values))}
    return list(places), np.fromiter(map(places.__getitem__, values), np.int64, len(values))


def first_places(codes: IntArray) -> IntArray:
    """Where each code comes first, in ascending order."""
    firsts = np.full(codes.max(initial=-1) + 1, len(codes))
    np.minimum.at(firsts, codes, np.arange(len(codes)))
    return np.sort(firsts[firsts < len(codes)])


def take(items: Sequence[Item], rows: IntArray) -> Sequence[Item]:
    """The items at `rows`, which ascend."""
    return items if len(rows) == len(items) else list(map(items.__getitem__, rows.tolist()))


def spread(count: int, size: int) -> IntArray:
    """At most `size` positions from the first to the last, evenly apart."""
    return np.linspace(0, count - 1, min(size, count)).round().astype(np.int64)


def quote(cell: Cell) -> str:
    text = as_text(cell)
    return repr(text if len(text) <= _QUOTED_LENGTH else text[:_QUOTED_LENGTH] + "…")
