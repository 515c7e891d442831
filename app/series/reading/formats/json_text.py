"""JSON as it is pasted: in a Markdown fence, with comments, in a script, or as Python prints it."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pydantic_core import from_json

from app.series.reading.refusals import unreadable

# Laying a request bare holds the event loop. A longer one is read as a file.
_LONGEST_PASTE = 2**18
_MARKS = (b"```", b"~~~", b"//", b"/*", b"#")
_FENCE = re.compile(r"^ {0,3}(?:```|~~~).*\n?", re.MULTILINE)
_LEADING_COMMENTS = re.compile(r"(?:\s*+(?://.*+|#.*+|/\*(?s:.*?)\*/))*+")
_OPENING = re.compile(
    r"""\s*+(?:[\w.$]++\(|(?:(?:var|let|const)\s+)?[\w.$]++\s*+=\s*+)?(?=\{|\[\s*+(?:[-\[\]{"'\d/]|null|NaN))"""
)
_LINE_OF_JSON = re.compile(r"^(?=[\[{])", re.MULTILINE)
_LONGEST_PROSE, _LONGEST_AMID_PROSE = 500, 2**20
_WORDS = {"None": "null", "nan": "null", "True": "true", "False": "false"}
# Strings are matched too, so that nothing inside them is changed. What is never closed runs to its end, once.
_STRING = r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?"""
_COMMENT = re.compile(rf"{_STRING}|//.*|#.*|/\*(?s:.*?)(?:\*/|\Z)")
_PYTHON_SPELLING = re.compile(rf"{_STRING}|,(?=\s*+[\]}}])|\b(?:{'|'.join(_WORDS)})\b")


def has_fence(text: str) -> bool:
    return any(mark in text and 3 * mark in text for mark in "`~")


def unfenced(text: str) -> str:
    """What stands in the text's one Markdown fence, or else the text. Several fences lose only their marks."""
    parts = _FENCE.split(text)
    if len(parts) not in (2, 3) or not parts[1].strip():
        return "\n".join(parts)
    outside = "".join(parts[::2])
    return parts[1] if outside.count("\n") <= 20 or len(outside) < len(parts[1]) / 10 else "\n".join(parts)


def pasted_object(content: bytes) -> bytes:
    """A small JSON object without the fence and the comments around and in it. Anything else stays as it is."""
    if len(content) > _LONGEST_PASTE or b"{" not in content[:4000] or not any(mark in content for mark in _MARKS):
        return content
    text = json_part(unfenced(content.decode("utf-8-sig", errors="replace").replace("\r\n", "\n")))
    return _without_comments(text).strip().encode() if text and text[0] == "{" else content


def json_part(text: str) -> str | None:
    """The text from where its JSON starts, or None if it holds none."""
    comments = _LEADING_COMMENTS.match(text)
    opening = _OPENING.match(text, comments.end() if comments else 0)
    return _amid_prose(text) or (opening and text[opening.end() :].rstrip("); \t\n"))


def _amid_prose(text: str) -> str | None:
    """A document on lines of its own, with a sentence or two before or after it."""
    start = _LINE_OF_JSON.search(text[:_LONGEST_PROSE])
    end = max(text.rfind(bracket, -_LONGEST_PROSE) for bracket in "]}") + 1
    if (
        start is None
        or len(text) > _LONGEST_AMID_PROSE
        or 2 * (end - start.end()) < len(text)
        or not (text[: start.end()] + text[end:]).strip()
    ):
        return None
    try:
        from_json(document := text[start.end() : end])
    except ValueError:
        return None
    return document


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


def _without_comments(text: str) -> str:
    return _COMMENT.sub(lambda found: found[0] if found[0][0] in "\"'" else "", text)


def _strict(text: str) -> str:
    return _PYTHON_SPELLING.sub(_as_json, _without_comments(text))


def _as_json(found: re.Match[str]) -> str:
    if found[0][0] == "'":
        return f'"{found[0][1:-1]}"'
    return found[0] if found[0][0] == '"' else _WORDS.get(found[0], "")
