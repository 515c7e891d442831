"""Jobs of known length, and the means to hold, kill and follow them."""

import math
import random
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from typing import Any

import httpx
import psutil
import sqlalchemy as sa

from app.db import Database
from app.jobs.tables import jobs
from app.settings import Settings
from tests.support.service import Service
from tests.support.waiting import eventually

Json = dict[str, Any]

# Take-over within seconds, yet a worker on a crowded machine is seldom given up for dead.
SHORT_HEARTBEAT: Json = {"heartbeat_interval": 0.25, "heartbeat_expiry": 3}


def walk(count: int) -> list[float]:
    dice = random.Random(0)
    return [100 * math.exp(level) for level in accumulate(dice.gauss(0, 0.01) for _ in range(count))]


QUICK: Json = {
    "prices": walk(400),
    "model": "svr",
    "params": {"C": 1, "gamma": 0.1, "epsilon": 0.5},
    "evaluation": {"folds": 1},
    "volatility": "ewma",
}
# Hours of real computing, for whatever has to be stopped.
ENDLESS: Json = {
    "prices": walk(6000),
    "model": "svr",
    "params": {"C": [1000 + step for step in range(40)], "gamma": [1 + step / 10 for step in range(40)], "epsilon": 0},
    "evaluation": {"folds": 20, "train": 3000},
    "volatility": "ewma",
}


def submit(api: httpx.Client, series: str, request: Json = QUICK) -> str:
    """The id of a new training job."""
    reply = api.post("/train", json={"series": series, **request})
    assert reply.status_code == 202, reply.text
    return str(reply.json()["id"])


def await_job(api: httpx.Client, job_id: str, **expected: object) -> Json:
    """The job, once its fields have these values."""

    def matching() -> Json | None:
        with suppress(httpx.TransportError):
            job: Json = api.get(f"/jobs/{job_id}").json()
            if expected.items() <= job.items():
                return job
            assert not job.get("finished_at"), f"The job ended without reaching {expected}: {job}"
        return None

    return eventually(matching, f"job {job_id} to reach {expected}")


def await_one_model(api: httpx.Client, job_id: str) -> Json:
    """The job, once it has succeeded and is seen to have stored the only model of its series."""
    job = await_job(api, job_id, status="succeeded")
    models = api.get("/models", params={"series": job["series"]}).json()["models"]
    assert [model["model_id"] for model in models] == [job["model_id"]]
    return job


def await_exit(*processes: psutil.Process, timeout: float = 60) -> None:
    eventually(lambda: not any(map(is_alive, processes)), f"{processes} to end", timeout)


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def freeze(process: psutil.Process) -> None:
    """SIGSTOP, and wait for it to take hold: on a crowded machine another thread may run on for a while."""
    process.suspend()
    eventually(lambda: process.status() == psutil.STATUS_STOPPED, f"{process} to stop")


@contextmanager
def frozen(*processes: psutil.Process) -> Iterator[None]:
    """Under SIGSTOP. A job that is given to a frozen child stays `running`, at no cost."""
    for process in processes:
        process.suspend()
    try:
        yield
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()


@contextmanager
def opened(database_url: str) -> Iterator[Database]:
    """A service's database, to look behind the API."""
    database = Database(Settings(database_url=database_url))
    try:
        yield database
    finally:
        database.close()


def workflows_table(database: Database) -> sa.TableClause:
    """DBOS's record of deliveries."""
    columns = [sa.Column(name, sa.Text) for name in ("workflow_uuid", "status", "executor_id")]
    return sa.table("workflow_status", *columns, schema=None if database.is_sqlite else "dbos")


@contextmanager
def holding_row(database_url: str, job_id: str) -> Iterator[None]:
    """Nobody else can write to the job meanwhile, and nobody is in the middle of doing so."""
    with opened(database_url) as database, database.write() as connection:
        connection.execute(sa.select(jobs.c.id).where(jobs.c.id == job_id).with_for_update())
        yield


@contextmanager
def queue_held(service: Service) -> Iterator[None]:
    """Jobs that are submitted meanwhile stay pending, behind one that cannot finish."""
    await_job(service.client, submit(service.client, "holding-the-queue"), status="succeeded")
    with frozen(*service.processes("child")):
        await_job(service.client, submit(service.client, "holding-the-queue"), status="running")
        yield
