"""Probes for a supervisor or a load balancer."""

from fastapi import APIRouter, Request

from app.http.dependencies import DatabaseDep, SettingsDep
from app.jobs.heartbeat import live_workers
from rdpcast.schemas.monitoring import Health, Readiness

router = APIRouter(tags=["Operations"])


@router.get("/health")
async def health(request: Request) -> Health:
    """The process is up. It says nothing of the database."""
    return Health(status="ok", version=request.app.version)


@router.get("/ready")
def ready(request: Request, database: DatabaseDep, settings: SettingsDep) -> Readiness:
    """200 if the database is migrated and answers, and the kernels are warm; otherwise 503 with the reason."""
    request.app.state.startup.require_kernels()
    with database.read() as connection:
        return Readiness(status="ready", workers=len(live_workers(connection)), max_body_bytes=settings.max_body_bytes)
