"""Sends tables of many series, in as many requests as it takes, and merges the results."""

import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from rdpcast import splitting
from rdpcast.batches import in_parts, is_too_large
from rdpcast.encoding import to_json
from rdpcast.errors import RefusedError, UnavailableError
from rdpcast.prices import File, Values, content_of, is_file, json_fields, refuse_file_options
from rdpcast.schemas.common import Problem, storable
from rdpcast.schemas.monitoring import Readiness
from rdpcast.schemas.series import ImportReply, ImportResult
from rdpcast.transport import Request, Transport

Source = File | Values | Mapping[str, Values]

_SMALL_BYTES = 2**16  # not worth asking for the limit
_ABOUT_THE_REQUEST = {"unauthorized", "unknown_host", "cross_origin", "invalid_request", "unknown_calendar"}


class Importer:
    """Each file goes in a request of its own, so that what its series are called depends on no other file."""

    def __init__(self, transport: Transport, permissions: Mapping[str, bool], options: Mapping[str, Any]) -> None:
        self._transport = transport
        self._permissions = permissions
        self._options = {name: value for name, value in options.items() if value is not None}

    def run(self, given: Iterable[Any]) -> list[ImportResult]:
        """A lone file that is refused whole raises. One of several gets a result under its own name."""
        sources = [source for each in given for source in _sources(each)]
        results: list[ImportResult] = []
        for number, source in enumerate(sources, 1):
            try:
                results += self._send_mapping(source) if isinstance(source, Mapping) else self._send_file(source)
            except RefusedError as error:
                if len(sources) == 1 or error.code in _ABOUT_THE_REQUEST:
                    raise
                results.append(_failure(_file_name(source) or f"table {number}", error))
        return _merged(results)

    def _send_mapping(self, by_name: Mapping[str, Values]) -> Iterator[ImportResult]:
        refuse_file_options(self._options)
        entries = [{"name": name, **json_fields(prices, self._options)} for name, prices in by_name.items()]

        def send(part: Sequence[Mapping[str, Any]]) -> list[ImportResult]:
            return self._post(Request("POST", "/series", self._permissions, to_json({"series": part})))

        return chain.from_iterable(in_parts(entries, send, lambda entry, error: _failure(entry["name"], error)))

    def _send_file(self, source: Any) -> list[ImportResult]:
        return self._send_table(content_of(source), _file_name(source))

    def _send_table(
        self, content: bytes, file_name: str | None = None, names: Sequence[str] = ()
    ) -> list[ImportResult]:
        """`names` are the series that a part is known to hold."""
        try:
            self._check_size(content)
            query = {**self._permissions, **self._options}
            return self._post(Request("POST", "/series", query, content, file_name=file_name))
        except RefusedError as error:
            if is_too_large(error) and len(names) != 1:
                return self._send_in_parts(content, error)
            if not names or error.code in _ABOUT_THE_REQUEST:
                raise
            return [_failure(name, error) for name in names]

    def _send_in_parts(self, content: bytes, refusal: RefusedError) -> list[ImportResult]:
        """Parts have no file name, so that none can be taken for one series that is called after the file."""
        try:
            parts = splitting.by_series(content, self._limit, self._options)
        except splitting.UnsplittableError as reason:
            raise RefusedError(refusal.problem.model_copy(update={"detail": f"{refusal.detail} {reason}"})) from None
        return [result for part in parts for result in self._send_table(part.content, names=part.names)]

    def _check_size(self, content: bytes) -> None:
        """Saves an upload that would be refused at its end."""
        if len(content) > _SMALL_BYTES and self._limit and len(content) > self._limit:
            detail = f"The table is over the service's limit of {self._limit:,} bytes (RDPCAST_MAX_BODY_BYTES)."
            raise RefusedError(Problem(title="Content Too Large", status=413, code="body_too_large", detail=detail))

    @cached_property
    def _limit(self) -> int | None:
        """None while the service does not say: parts are then halved until they pass."""
        with suppress(UnavailableError):
            return self._transport.fetch(Readiness, Request("GET", "/ready", patient=False)).max_body_bytes
        return None

    def _post(self, request: Request) -> list[ImportResult]:
        return self._transport.fetch(ImportReply, request).results


def _sources(given: Any) -> list[Any]:
    if is_file(given) or isinstance(given, Mapping):
        return [given]
    if hasattr(given, "iloc") and isinstance(given.name, str):
        return [{given.name: given}]
    sources = list(given) if isinstance(given, Iterable) else [given]
    if not all(is_file(each) or isinstance(each, Mapping) for each in sources):
        raise TypeError("Give paths, open files, data frames, or a dict of prices by the name of their series.")
    return sources


def _file_name(source: Any) -> str | None:
    path = source.name if isinstance(source, io.IOBase) and hasattr(source, "name") else source
    is_named = isinstance(path, str | os.PathLike) and path != "<stdin>"
    return storable(Path(path).name) if is_named else None


def _failure(name: str, error: RefusedError) -> ImportResult:
    return ImportResult(name=str(name), status=error.status, error=error.problem)


def _merged(results: Iterable[ImportResult]) -> list[ImportResult]:
    """One result for a series that several files have extended. A refusal always stays one of its own."""
    merged: dict[object, ImportResult] = {}
    for number, result in enumerate(results):
        key = number if result.error else result.name
        if earlier := merged.get(key):
            result.status = earlier.status
            result.added += earlier.added
            result.overwritten += earlier.overwritten
            result.warnings = list(dict.fromkeys([*earlier.warnings, *result.warnings]))
        merged[key] = result
    return list(merged.values())
