"""GET /series/{name}/track-record."""

from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Response

from app.http.csv_download import OR_CSV, Format, rows_response
from app.http.dependencies import DatabaseDep
from app.models.store import current_model_ids
from app.series import store as series_store
from app.track_record import report, store
from app.track_record.outcomes import Outcomes
from rdpcast import flat
from rdpcast.schemas.common import SeriesName
from rdpcast.schemas.track_record import TrackRecord

router = APIRouter(tags=["Metrics"])

_MOST_ROWS = 20_000


@router.get("/series/{name}/track-record", response_model=TrackRecord, responses=OR_CSV)
def get_track_record(
    name: SeriesName,
    database: DatabaseDep,
    last: Annotated[int, Query(ge=1, le=_MOST_ROWS, description="Return and score only so many rows")] = _MOST_ROWS,
    file_format: Format = "json",
) -> Response:
    """What was forecast while each price was the newest, by whichever model was current, and what came."""
    with database.read() as connection:
        info, data = series_store.load(connection, name)
        entries = store.latest_entries(connection, info.id, last)
        if model_id := current_model_ids(connection, [info.id]).get(info.id):
            newest = store.Entry.newest(info, model_id)
            entries = [*(entry for entry in entries if entry.origin < newest.origin), newest][-last:]
        entries = store.work_out(connection, info, entries, data)
    outcomes = Outcomes.of(entries, data)
    rows = report.rows(outcomes)
    if file_format == "csv":
        return rows_response(f"track-record-{name}", flat.rows(rows), ["date"])
    count, held = outcomes.next_close_coverage()
    scores = report.summary(outcomes).model_dump() | {"close_count": count, "close_coverage": held}
    return Response(orjson.dumps({"series": name, **scores, "rows": rows}), media_type="application/json")
