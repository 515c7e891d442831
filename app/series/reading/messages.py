"""What a reading process sends back. Each series is packed by itself, so that none is copied with all the others."""

from collections.abc import Iterator
from typing import IO

from app.errors import InvalidError, ServiceError, TooLargeError
from app.series.data import SeriesData, Upload
from rdpcast.schemas.notices import Notice
from solver.state import State, pack, unpack

_LENGTH_BYTES = 8


def send(stream: IO[bytes], key: str | None, outcome: Upload | ServiceError) -> None:
    """A `key` of None stands for the whole file."""
    packed = pack({"key": key, **_to_state(outcome)})
    stream.writelines([len(packed).to_bytes(_LENGTH_BYTES, "little"), packed])


def receive(stream: IO[bytes]) -> Iterator[tuple[str, Upload | ServiceError]]:
    """Raises a refusal of the whole file."""
    while length := stream.read(_LENGTH_BYTES):
        state = unpack(stream.read(int.from_bytes(length, "little")))
        outcome = _from_state(state)
        if state["key"] is None and isinstance(outcome, ServiceError):
            raise outcome
        yield state["key"], outcome


def _to_state(outcome: Upload | ServiceError) -> State:
    if isinstance(outcome, ServiceError):
        return {"status": outcome.status, "code": outcome.code, "detail": outcome.detail, "extra": outcome.extra}
    warnings = [notice.model_dump() for notice in outcome.warnings]
    return {"data": outcome.data.state(), "warnings": warnings, "column": outcome.column, "symbol": outcome.symbol}


def _from_state(state: State) -> Upload | ServiceError:
    if "code" in state:
        refusal = TooLargeError if state["status"] == TooLargeError.status else InvalidError
        return refusal(state["code"], state["detail"], **state["extra"])
    warnings = [Notice(**each) for each in state["warnings"]]
    return Upload(SeriesData.from_state(state["data"]), warnings, state["column"], state["symbol"])
