"""Parsing JSON of any size in short steps, and stopping as soon as it holds more than a request can.

A parser in C holds the interpreter lock until it is done, so a thread alone would not keep the service answering.
Here the standard parser gets one window of text at a time; this module only walks the containers that exceed one.
"""

import json
import re
from contextlib import suppress
from typing import Any

from app.errors import InvalidError, TooLargeError
from app.settings import Settings

_WINDOW = 2**15
_DEEPEST = 20
# More than a window can hold, so that only the containers that we walk need counting.
_MOST_ENTRIES = 20_000
_MOST_PARTS = 100_000
# For one request of a batch: its own, and one for each column.
_PARTS_PER_REQUEST = 50
_SPACE = re.compile(r"[ \t\n\r]*")

_Path = tuple[str, ...]


class TooManyValuesError(InvalidError):
    """`document` is the top level as far as it was read."""

    document: Any = None


def parse_json(content: bytes, settings: Settings) -> Any:
    """As `json.loads`, and so ValueError if it is not JSON. Call it off the event loop unless `content` is small."""
    most = _most_parts(settings)
    if content.count(b"{") + content.count(b"[") > most:
        raise _too_many(f"The body has over {most:,} objects and lists")
    try:
        return _Parser(content.decode(json.detect_encoding(content), "surrogatepass"), settings).parse()
    except RecursionError:
        raise ValueError("nested too deeply") from None


class _Parser:
    def __init__(self, text: str, settings: Settings) -> None:
        self._text = text
        self._settings = settings
        self._position = 0
        self._root: Any = None
        self._fields = 0
        self._decode = json.JSONDecoder().raw_decode

    def parse(self) -> Any:
        try:
            document = self._value((), 0)
        except TooManyValuesError as error:
            error.document = self._root
            raise
        if self._peek():
            raise self._malformed("Extra data")
        return document

    def _value(self, path: _Path, depth: int) -> Any:
        opening = self._peek()
        if opening not in ("[", "{"):
            value, self._position = self._decode(self._text, self._position)
            return value
        if whole := self._try_decoding(self._text[self._position : self._position + _WINDOW]):
            self._position += whole[1]
            return whole[0]
        if depth >= _DEEPEST:
            raise self._malformed("Nested too deeply")
        self._position += 1
        container: Any = [] if opening == "[" else {}
        if not depth:
            self._root = container
        self._fill(container, path, depth + 1)
        return container

    def _fill(self, container: Any, path: _Path, depth: int) -> None:
        closing = "]" if isinstance(container, list) else "}"
        if self._skip(closing):
            return
        one_by_one_until = 0
        while True:
            if isinstance(container, dict):
                self._add_field(container, path, depth)
            elif self._position < one_by_one_until or not self._add_run(container):
                if self._position >= one_by_one_until:
                    one_by_one_until = self._position + _WINDOW
                container.append(self._value(path, depth))
            self._check_length(container, path)
            if self._skip(closing):
                return
            if not self._skip(","):
                raise self._malformed("Expecting ',' delimiter")

    def _add_field(self, container: dict[str, Any], path: _Path, depth: int) -> None:
        if self._peek() != '"':
            raise self._malformed("Expecting property name enclosed in double quotes")
        name = self._value(path, depth)
        if not self._skip(":"):
            raise self._malformed("Expecting ':' delimiter")
        self._count_fields(1)
        container[name] = None
        container[name] = self._value((*path, name), depth)

    def _add_run(self, entries: list[Any]) -> bool:
        """Add the entries up to the window's last comma. If that lies within an entry, the run is not valid JSON."""
        end = self._text.rfind(",", self._position, self._position + _WINDOW)
        run = self._try_decoding(f"[{self._text[self._position : end]}]") if end > 0 else None
        if not run or not run[0]:
            return False
        entries += run[0]
        # Up to the bracket that ended the run: ours, in place of the comma, or the list's own.
        self._position += run[1] - 2
        return True

    def _try_decoding(self, piece: str) -> tuple[Any, int] | None:
        """The value that `piece` starts with and its length, unless it is cut short or broken."""
        sizes: list[int] = []

        def noting_size(fields: dict[str, Any]) -> dict[str, Any]:
            sizes.append(len(fields))
            return fields

        with suppress(json.JSONDecodeError):
            decoded = json.JSONDecoder(object_hook=noting_size).raw_decode(piece)
            self._count_fields(sum(sizes))
            return decoded
        return None

    def _count_fields(self, count: int) -> None:
        self._fields += count
        if self._fields > (most := _most_parts(self._settings)):
            raise _too_many(f"The body has over {most:,} fields")

    def _check_length(self, container: Any, path: _Path) -> None:
        if len(container) <= _MOST_ENTRIES:
            return
        settings, name = self._settings, f"`{'.'.join(path)[:100]}`" if path else "The body"
        if isinstance(container, list) and (path[-1:] in {("prices",), ("dates",)} or path[-2:-1] == ("columns",)):
            if len(container) > settings.max_prices:
                raise TooLargeError(
                    "too_many_prices",
                    f"{name} has over {settings.max_prices:,} entries. Send fewer, or raise RDPCAST_MAX_PRICES.",
                )
        elif len(container) > (most := max(settings.max_batch_size, settings.max_grid_size, settings.max_queued_jobs)):
            raise _too_many(f"{name} has over {max(most, _MOST_ENTRIES):,} entries")

    def _peek(self) -> str:
        """The next character that is not a space, or "" at the end."""
        while (space := _SPACE.match(self._text, self._position, self._position + _WINDOW)) and space[0]:
            self._position = space.end()
        return self._text[self._position : self._position + 1]

    def _skip(self, mark: str) -> bool:
        found = self._peek() == mark
        self._position += found
        return found

    def _malformed(self, message: str) -> ValueError:
        return json.JSONDecodeError(message, self._text, self._position)


def _most_parts(settings: Settings) -> int:
    """Of objects and lists, and again of fields."""
    return max(_MOST_PARTS, _PARTS_PER_REQUEST * settings.max_batch_size)


def _too_many(finding: str) -> TooManyValuesError:
    return TooManyValuesError("too_many_values", f"{finding}, which no request needs. Send less at a time.")
