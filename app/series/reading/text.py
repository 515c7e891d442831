"""Small helpers for the text of cells."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from solver.arrays import IntArray

_LETTERS_WITHOUT_A_BASE = str.maketrans({"ł": "l", "ı": "i", "ø": "o", "đ": "d", "æ": "ae"})
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")
_QUOTED_LENGTH = 60
_LISTED_CHOICES = 60


def fold(text: str) -> str:
    """Lower case, without accents or full-width forms, so that spellings can be compared."""
    decomposed = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS_WITHOUT_A_BASE))
    return unicodedata.normalize("NFC", "".join(each for each in decomposed if not "\u0300" <= each <= "\u036f"))


def shapes(cells: Sequence[str]) -> list[str]:
    """Each cell with its digits turned into zeros. A column has few shapes, so each can be studied at leisure."""
    joined = "\n".join(cells)
    if joined.count("\n") >= len(cells):
        joined = "\n".join(cell.replace("\n", " ") for cell in cells)
    zeroed = joined.encode(errors="replace").translate(_DIGITS_TO_ZERO).decode()
    return zeroed.split("\n") if cells else []


def factorise(values: Sequence[str]) -> tuple[list[str], IntArray]:
    """The distinct values in order of appearance, and each value's place among them."""
    places = {value: place for place, value in enumerate(dict.fromkeys(values))}
    return list(places), np.fromiter(map(places.__getitem__, values), np.int64, len(values))


def take(cells: Sequence[str], rows: IntArray) -> list[str]:
    return list(map(cells.__getitem__, rows.tolist()))


def quote(text: str) -> str:
    return repr(text if len(text) <= _QUOTED_LENGTH else text[:_QUOTED_LENGTH] + "…")


def listing(choices: Sequence[str]) -> str:
    listed = ", ".join(map(quote, choices[:_LISTED_CHOICES]))
    return listed if len(choices) <= _LISTED_CHOICES else f"{listed} and {len(choices) - _LISTED_CHOICES:,} more"
