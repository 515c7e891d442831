"""Numbers as people write them: `1,234.5`, `1.234,5`, `1 234,5`, `1'234.5`, `$12.30`, `(4.2)`, `6.26K`."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import repeat

import numpy as np

from app.series.reading.cells.text import Cell, by_shape, fold, shapes, take, texts
from solver.arrays import FloatArray

_CURRENCY = r"""(?:[a-z]{0,3}[$€£¥￥₹₩₽₺₪฿₫₱₦₴¢]|[元円원]|zł|kč|руб\.?|(?:rs|rp|rm|kr|fr|ft|tl|lei|r)\.?
    |usd[tc]?|eur|gb[px]|jpy|chf|cad|aud|nzd|cny|rmb|hkd|sgd|twd|krw|inr|idr|myr|thb|vnd|php|brl|mxn|ars|clp|cop
    |zar|try|rub|pln|czk|huf|ron|sek|nok|dkk|ils|aed|sar|btc)"""
_POWERS = {"k": 3, "m": 6, "b": 9, "t": 12, "mn": 6, "bn": 9, "mio": 6, "mln": 6, "mrd": 9, "tsd": 3}
_POWERS |= {"万": 4, "萬": 4, "만": 4, "亿": 8, "億": 8, "억": 8}
_NUMBER = re.compile(
    rf"""[\s"'=]*(?P<bracket>\()?(?P<sign>[-+])?\s*(?:{_CURRENCY}\s*)?(?P<inner_sign>-)?
    (?P<digits>[.,]?0(?:[0.,'’ ]*0)?[.,]?(?P<exponent>e[-+]?0{{1,3}})?)
    (?:\s*(?P<power>{"|".join(_POWERS)})\.?)?(?P<last_sign>-)?(?:\s*(?:%|{_CURRENCY}))?(?(bracket)\))
    (?:\s*/\s*(?:oz|k?g|lb|m?t|bbl|gal|bu|mwh))?(?:\s*(?:[sper]|\*+|\([a-z]\)))?[\s"']*""",
    re.VERBOSE | re.IGNORECASE,
)
# Groups of two are Indian lakhs and crores.
_DIGITS = {
    mark: re.compile(rf"(?:0*|0{{1,3}}(?:[{other}]00)*(?:[{other}'’ ]000)+)(?:[{mark}]0*)?(?:[eE][-+]?0+)?")
    for mark, other in (".,", ",.")
}
_TO_PYTHON = {".": str.maketrans("", "", ",'’ "), ",": str.maketrans(",", ".", ".'’ ")}
_BELOW_ONE = re.compile(r"(?<![\d.,'’])0([.,])\d")


@dataclass(frozen=True)
class NumberShape:
    digits: slice
    factor: float
    # The decimal marks under which the shape is a number, and whether its value depends on the mark.
    marks: str
    has_mark: bool


@lru_cache(maxsize=4096)
def study(shape: str) -> NumberShape | None:
    """None if no number has this shape."""
    found = _NUMBER.fullmatch(shape)
    if found is None:
        return None
    digits = found["digits"]
    marks = "".join(mark for mark, pattern in _DIGITS.items() if pattern.fullmatch(digits))
    if (found["power"] or found["exponent"]) and len(marks) == 2:
        marks = next((mark for mark in marks if mark in digits), marks)
    negative = found["bracket"] or "-" in (found["sign"], found["inner_sign"], found["last_sign"])
    factor = (-1.0 if negative else 1.0) * 10 ** _POWERS.get(fold(found["power"] or ""), 0)
    return NumberShape(slice(*found.span("digits")), factor, marks, "." in digits or "," in digits) if marks else None


def read_numbers(cells: Sequence[Cell], mark: str = ".") -> FloatArray:
    """NaN where a cell holds no finite number with this decimal mark."""
    values = np.full(len(cells), np.nan)
    try:
        values[:] = np.fromiter(map(float if mark == "." else _native, cells), np.float64, len(cells))
    except ValueError:
        is_text = np.fromiter(map(isinstance, cells, repeat(str)), bool, len(cells))
        values[~is_text] = take(cells, np.flatnonzero(~is_text))
        values[is_text] = _read_texts(texts(take(cells, np.flatnonzero(is_text))), mark)
    values[np.isinf(values)] = np.nan
    return values


def _native(cell: Cell) -> float:
    if isinstance(cell, str):
        raise ValueError(cell)
    return cell


def _read_texts(cells: Sequence[str], mark: str) -> FloatArray:
    values, table = np.full(len(cells), np.nan), _TO_PYTHON[mark]
    for text, rows in by_shape(cells):
        shape = study(text)
        if shape and mark in shape.marks:
            digits = "\n".join([cell[shape.digits] for cell in take(cells, rows)]).translate(table).split("\n")
            with np.errstate(over="ignore"):
                values[rows] = np.fromiter(map(float, digits), np.float64, len(rows)) * shape.factor
    return values


@dataclass(frozen=True)
class MarkEvidence:
    """How many cells need each decimal mark, and the marks in cells such as `1,234` that can be read either way."""

    needed: Counter[str]
    doubtful: set[str]

    @property
    def verdict(self) -> str | None:
        return self.needed.most_common(1)[0][0] if self.needed else None


def mark_evidence(cells: Sequence[Cell]) -> MarkEvidence:
    written = [cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)]
    evidence = MarkEvidence(Counter(), set())
    for text, count in Counter(shapes(written)).items():
        shape = study(text)
        if shape and len(shape.marks) == 1:
            evidence.needed[shape.marks] += count
        elif shape and shape.has_mark:
            evidence.doubtful.add("," if "," in text[shape.digits] else ".")
    if evidence.doubtful and not evidence.needed:
        evidence.needed.update(_BELOW_ONE.findall("\n".join(written)))
    return evidence


def mark_by_level(cells: Sequence[Cell]) -> str:
    """Where `998` stands beside `1,002`, only one mark keeps one series' values at one level. Empty if both do."""
    spans = {}
    for mark in ".,":
        values = read_numbers(cells, mark)
        spans[mark] = np.ptp(np.log10(values[values > 0])) if (values > 0).any() else 0.0
    return min(spans, key=spans.__getitem__) if abs(spans["."] - spans[","]) > 1.5 else ""
