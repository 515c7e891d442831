"""GET /overview."""

from datetime import UTC, datetime
from typing import Annotated, Literal

import orjson
from fastapi import APIRouter, Query, Request, Response

from app.http.csv_download import OR_CSV, Format, rows_response
from app.http.dependencies import DatabaseDep
from app.http.paging import Paging
from app.overview.flags import flagged_rows
from app.overview.ordering import page_of
from rdpcast import flat
from rdpcast.schemas.overview import Overview, SortKey
from rdpcast.schemas.records import Verdict

router = APIRouter(tags=["Forecasts"])


@router.get("/overview", response_model=Overview, responses=OR_CSV)
def get_overview(
    request: Request,
    page: Paging,
    database: DatabaseDep,
    sort: Annotated[SortKey, Query(description="`flags` puts the series with the most first")] = "flags",
    order: Literal["asc", "desc"] = "asc",
    search: Annotated[str, Query(max_length=64, description="Part of the name, in any case")] = "",
    flagged: Annotated[bool | None, Query(description="Only series with a flag, or only those without")] = None,
    flag: Annotated[str | None, Query(max_length=64, description="Only series with the flag of this code")] = None,
    verdict: Verdict | None = None,
    file_format: Format = "json",
) -> Response:
    """Each series with the ranges of its next closes, and what needs a look. Without `limit`, the CSV has all."""
    digests = request.app.state.digests.current()
    with database.read() as connection:
        rows = flagged_rows(connection, digests, datetime.now(UTC).date())
    rows = [
        row
        for row in rows
        if search.casefold() in row["name"].casefold()
        and flagged in (None, bool(row["flags"]))
        and (not flag or any(each["code"] == flag for each in row["flags"]))
        and verdict in (None, row["verdict"])
    ]
    shown, next_cursor = page_of(rows, sort, order == "desc", page.limit, page.cursor)
    if file_format == "csv":
        return rows_response("overview", flat.rows(shown), ["name"])
    counts = {"total": len(rows), "flagged": sum(bool(row["flags"]) for row in rows)}
    return Response(
        orjson.dumps({"series": shown, "next_cursor": next_cursor, **counts}), media_type="application/json"
    )
