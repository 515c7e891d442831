"""JSON as it is pasted: in a Markdown fence, with comments, in a script, or as Python prints it."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pydantic_core import from_json

from app.series.reading.refusals import unreadable

_FENCE = re.compile(r"^ {0,3}(?:```|~~~).*\n?", re.MULTILINE)
_LEADING_COMMENTS = re.compile(r"(?:\s*+(?://.*+|#.*+|/\*(?s:.*?)\*/))*+")
_OPENING = re.compile(
    r"""\s*+(?:[\w.$]++\(|(?:(?:var|let|const)\s+)?[\w.$]++\s*+=\s*+)?(?=\{|\[\s*+(?:[-\[\]{"'\d/]|null|NaN))"""
)
_WORDS = {"None": "null", "nan": "null", "True": "true", "False": "false"}
# Strings are matched too, so that nothing inside them is changed. What is never closed runs to its end, once.
_STRING = r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?"""
_COMMENT = re.compile(rf"{_STRING}|//.*|#.*|/\*(?s:.*?)(?:\*/|\Z)")
_PYTHON_SPELLING = re.compile(rf"{_STRING}|,(?=\s*+[\]}}])|\b(?:{'|'.join(_WORDS)})\b")


def unfenced(text: str) -> str:
    """What stands in the text's one Markdown fence, or else the text. Several fences lose only their marks."""
    parts = _FENCE.split(text) if "`" in text or "~" in text else [text]
    if len(parts) not in (2, 3) or not parts[1].strip():
        return "\n".join(parts)
    outside = "".join(parts[::2])
    return parts[1] if outside.count("\n") <= 20 or len(outside) < len(parts[1]) / 10 else "\n".join(parts)


def json_part(text: str) -> str | None:
    """The text from where its JSON starts, or None if it holds none."""
    comments = _LEADING_COMMENTS.match(text)
    opening = _OPENING.match(text, comments.end() if comments else 0)
    return opening and text[opening.end() :].rstrip("); \t\n")


def parse_json(text: str) -> Any:
    """One document, or a list of those on each line."""
    try:
        return from_json(text)
    except ValueError as error:
        lenient: tuple[Callable[[str], Any], ...] = (_by_line, lambda each: from_json(_strict(each)))
        for parse in lenient:
            with suppress(ValueError):
                return parse(text)
        raise unreadable(f"The body is not valid JSON: {error}.") from error


def _by_line(text: str) -> list[Any]:
    return [from_json(line.rstrip(", ")) for line in text.split("\n") if line.strip()]


def _strict(text: str) -> str:
    bare = _COMMENT.sub(lambda found: found[0] if found[0][0] in "\"'" else "", text)
    return _PYTHON_SPELLING.sub(_as_json, bare)


def _as_json(found: re.Match[str]) -> str:
    if found[0][0] == "'":
        return f'"{found[0][1:-1]}"'
    return found[0] if found[0][0] == '"' else _WORDS.get(found[0], "")
