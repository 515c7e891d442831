"""Batches of any size: what the service finds too large goes in parts."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from rdpcast import flat
from rdpcast.errors import ClientError, RefusedError
from rdpcast.frames import Rows
from rdpcast.schemas.forecasts import Forecast

Entry = TypeVar("Entry")
Result = TypeVar("Result")


def is_too_large(error: RefusedError) -> bool:
    return error.status == 413 or error.code == "batch_too_large"


def in_parts(
    entries: Sequence[Entry],
    send: Callable[[Sequence[Entry]], Iterable[Result]],
    refused: Callable[[Entry, RefusedError], Result],
) -> Iterator[Iterable[Result]]:
    """Each part's results. The parts are halved until they pass, and `refused` answers for one that is too large alone.

    A refused request has changed nothing, and halving meets every kind of limit without knowing any.
    """
    start, size = 0, len(entries)
    while part := entries[start : start + size]:
        try:
            results = send(part)
        except RefusedError as error:
            if not is_too_large(error):
                raise
            if len(part) > 1:
                size = (len(part) + 1) // 2
                continue
            results, size = [refused(part[0], error)], len(entries)
        yield results
        start += len(part)


class Forecasts(Rows[Forecast | ClientError]):
    """The answers to a batch. Its table has a row for each close, and one for each request that failed."""

    def __init__(self, answers: Iterable[Forecast | ClientError], requests: Iterable[Mapping[str, Any]]) -> None:
        super().__init__(answers, ["series"])
        # Beside its error rather than by position, since the list may be sorted.
        pairs = zip(self, requests, strict=True)
        self._failed = {each: request.get("series") for each, request in pairs if isinstance(each, ClientError)}

    def to_rows(self) -> list[flat.Row]:
        requests = ({"series": self._failed.get(each)} if isinstance(each, ClientError) else {} for each in self)
        return flat.batch_rows(requests, map(_as_result, self))


def _as_result(answer: Forecast | ClientError) -> flat.Json:
    if isinstance(answer, ClientError):
        return {"error": {"code": answer.code, "detail": answer.detail}}
    return {"forecast": answer.model_dump(mode="json")}
