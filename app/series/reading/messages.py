"""What a reading process sends back, as values that can be packed."""

from app.errors import InvalidError, ServiceError, TooLargeError
from app.series.data import SeriesData, Upload
from rdpcast.schemas.notices import Notice
from solver.state import State


def to_state(outcome: Upload | ServiceError) -> State:
    if isinstance(outcome, ServiceError):
        return {"status": outcome.status, "code": outcome.code, "detail": outcome.detail, "extra": outcome.extra}
    warnings = [notice.model_dump() for notice in outcome.warnings]
    return {"data": outcome.data.state(), "warnings": warnings, "column": outcome.column, "symbol": outcome.symbol}


def from_state(state: State) -> Upload | ServiceError:
    if "code" in state:
        refusal = TooLargeError if state["status"] == TooLargeError.status else InvalidError
        return refusal(state["code"], state["detail"], **state["extra"])
    warnings = [Notice(**each) for each in state["warnings"]]
    return Upload(SeriesData.from_state(state["data"]), warnings, state["column"], state["symbol"])
