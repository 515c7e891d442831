"""Start a study, and fetch its result."""

from fastapi import APIRouter, Response

from app.errors import ConflictError, NotFoundError
from app.http.csv_download import OR_CSV, Format, TableName, table_response
from app.http.dependencies import DatabaseDep
from app.jobs.store import get_job
from app.studies import comparison, decomposition, sensitivity, spread_volume, volatility
from rdpcast.schemas.report import Report

router = APIRouter(prefix="/studies", tags=["Studies"])
for _study in (comparison, sensitivity, volatility, spread_volume, decomposition):
    router.include_router(_study.router)


@router.get("/{job_id}", response_model=Report, responses=OR_CSV)
def get_study(
    job_id: str, database: DatabaseDep, file_format: Format = "json", table: TableName = None
) -> Report | Response:
    """The result of a study's job: all of it as JSON, or one table as CSV."""
    with database.read() as connection:
        job = get_job(connection, job_id)
    if job.kind == "train":
        raise NotFoundError("study_not_found", f"Job {job_id} is a training, not a study. See GET /metrics.")
    if job.result is None:
        raise ConflictError(
            "no_result", f"The study has no result: its status is {job.status}. See GET /jobs/{job_id}."
        )
    report = Report(**job.result)
    return table_response(job.kind, report, table) if file_format == "csv" else report
