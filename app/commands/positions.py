"""Reads a file of positions: the money held in each series. A figure that could be read in two ways is refused."""

import codecs
import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from app.commands.exits import CommandError, Status
from app.commands.files import series_name

_NAME_TITLE = re.compile(r"symbol|ticker|series|name|asset|instrument|security|id")
_AMOUNT_TITLE = re.compile(r"\b(amount|value|exposure|notional|money)\b|^(position|holding)s?$")
_NO_MONEY = re.compile(r"\b(shares|quantity|qty|units|lots|contracts|weights?|percent|price)\b|%")
_CURRENCY = re.compile("[$€£¥₹]")
_GROUPING = re.compile(r"(?<=\d)[\s'_\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(?!\d))")
# By the decimal mark. Groups of two digits are Indian.
_NUMBERS = {
    ".": re.compile(r"(\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d+)?(e[-+]?\d+)?", re.IGNORECASE),
    ",": re.compile(r"(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?(e[-+]?\d+)?", re.IGNORECASE),
}


@dataclass(frozen=True)
class _Line:
    number: int
    cells: list[str]


def read_positions(content: bytes, decimal: str | None = None) -> dict[str, float]:
    """`decimal` is the decimal mark, for a file that does not show it."""
    delimiter, lines = _lines(_decoded(content))
    titles = lines.pop(0).cells if lines and _is_header(lines[0].cells) else None
    if not lines:
        raise _refusal("The file has no positions. Write a series and an amount on each line, such as JPM,1000000.")
    name_at, amount_at = _columns(titles)
    width = len(titles) if titles else 2
    for line in lines:
        if not max(name_at, amount_at) < len(line.cells) <= width or not line.cells[name_at]:
            hint = (
                ' An amount with commas goes in quotes: "1,000,000".'
                if delimiter == "," and len(line.cells) > width
                else ""
            )
            raise _refusal(
                f"Line {line.number} is not a series and an amount: {delimiter.join(line.cells)[:80]}.{hint}"
            )
    amounts = _amounts({line.number: line.cells[amount_at] for line in lines}, decimal, delimiter)
    positions: dict[str, float] = {}
    for line, amount in zip(lines, amounts, strict=True):
        if (name := series_name(line.cells[name_at], whole=True)) in positions:
            raise _refusal(
                f"Line {line.number} names {name} again. Give each series once, with the sum of its amounts."
            )
        positions[name] = amount
    return positions


def _decoded(content: bytes) -> str:
    try:
        return content.decode(
            "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
        )
    except UnicodeError:
        return content.decode("cp1252", "replace")


def _lines(text: str) -> tuple[str, list[_Line]]:
    if "\0" in text:
        raise _refusal("The positions must be text. Save them as CSV.")
    first = next((line for line in text.splitlines() if line.strip() and not line.startswith("#")), "")
    delimiter = next((mark for mark in "\t;|," if mark in first), " ")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [_Line(reader.line_num, _trimmed(cells)) for cells in reader]
    except csv.Error as error:
        raise _refusal(f"Line {reader.line_num} cannot be read as CSV: {error}.") from error
    return delimiter, [line for line in lines if line.cells and not line.cells[0].startswith("#")]


def _trimmed(cells: Sequence[str]) -> list[str]:
    kept = [cell.strip() for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept


def _is_header(cells: Sequence[str]) -> bool:
    """`JPM,n/a` is a position without an amount, and must not vanish as a header."""
    if any(re.fullmatch(r"[\W\d]*\d[\W\d]*", cell) for cell in cells) or len(cells) < 2:
        return False
    is_known = any(_NAME_TITLE.fullmatch(cell.casefold()) or _AMOUNT_TITLE.search(cell.casefold()) for cell in cells)
    return is_known or (not cells[0].isupper() and all(re.fullmatch(r"[^\W\d]{4}.*", cell) for cell in cells))


def _columns(titles: Sequence[str] | None) -> tuple[int, int]:
    """Those of the name and of the amount."""
    if titles is None:
        return 0, 1
    words = [title.casefold().replace("_", " ") for title in titles]
    names = [at for at, title in enumerate(words) if title in ("symbol", "ticker", "series")] or [
        at for at, title in enumerate(words) if _NAME_TITLE.fullmatch(title)
    ]
    name_at = names[0] if names else 0
    others = [at for at, title in enumerate(words) if at != name_at and not _NO_MONEY.search(title)]
    amounts = others if len(words) == 2 else [at for at in others if _AMOUNT_TITLE.search(words[at])]
    if len(amounts) != 1:
        raise _refusal(
            f"The columns are {', '.join(titles)[:200]}. Exactly one must be the money held, not a number of shares "
            "or a weight. Title it `amount`, and that of the series `symbol`."
        )
    return name_at, amounts[0]


def _amounts(texts: dict[int, str], decimal: str | None, delimiter: str) -> list[float]:
    """All by one decimal mark."""
    if len(signs := set(_CURRENCY.findall("".join(texts.values())))) > 1:
        raise _refusal(f"The amounts are in {' and '.join(sorted(signs))}. Convert them to one currency.")
    marks = [decimal] if decimal else list(_NUMBERS)
    for number, text in texts.items():
        if not (marks := [mark for mark in marks if _amount(text, mark) is not None]):
            raise _refusal(
                f"Line {number} has {text[:40]!r}, which is no amount, or has another decimal mark than the rest."
            )
    # Where the comma is the decimal mark, spreadsheets separate cells otherwise; but three decimals are odd in money.
    for number, text in texts.items():
        if _amount(text, marks[0]) != _amount(text, marks[-1]) and not (delimiter == "," and "," in text):
            readings = " or ".join(f"{_amount(text, mark):g}" for mark in marks)
            raise _refusal(f"Line {number} has {text}, which may be {readings}. Name the decimal mark with `decimal`.")
    return [_amount(text, marks[0]) or 0.0 for text in texts.values()]


def _amount(text: str, decimal: str) -> float | None:
    plain = _GROUPING.sub("", _CURRENCY.sub("", text)).replace("\N{MINUS SIGN}", "-").strip()
    signed = re.fullmatch(r"\((.*)\)|-(.*)|(.*)-", plain)
    digits = (signed[signed.lastindex or 0] if signed else plain.removeprefix("+")).strip()
    if not _NUMBERS[decimal].fullmatch(digits):
        return None
    size = float(digits.replace("," if decimal == "." else ".", "").replace(",", "."))
    return None if math.isinf(size) else -size if signed else size


def _refusal(message: str) -> CommandError:
    return CommandError(f"{message} [invalid_positions]", Status.REFUSED)
