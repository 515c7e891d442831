"""The queue's ceiling: how many jobs a second it accepts and works off when they compute next to nothing."""

import argparse
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.common import print_table
from tests.support.jobs import Json, await_job, frozen, submit, walk
from tests.support.postgres import Postgres
from tests.support.service import Service

_LEAST_WORK: Json = {"model": "no_change", "evaluation": {"folds": 1, "test": 10}, "volatility": "ewma"}
_WORKER_COUNTS = (1, 2, 4)
_CLIENTS = 4


def _rates(service: Service, jobs: int) -> tuple[float, float]:
    """Jobs a second, accepted while no worker computes, and then worked off while none arrives."""
    api, children = service.client, service.processes("child")
    with frozen(*children), ThreadPoolExecutor(_CLIENTS) as pool:
        started = time.perf_counter()
        job_ids = list(pool.map(lambda number: submit(api, f"s{number % _CLIENTS}", _LEAST_WORK), range(jobs)))
        accepted = time.perf_counter()
    for job_id in job_ids[-len(children) - _CLIENTS :]:
        api.get(f"/jobs/{job_id}", params={"wait": 300})
    finished = time.perf_counter()
    for job_id in job_ids:
        await_job(api, job_id, status="succeeded")
    return jobs / (accepted - started), jobs / (finished - accepted)


def _measure(url: str, folder: Path, jobs: int) -> list[str]:
    rates = []
    with Service(url, folder, workers=0) as service:
        for number in range(_CLIENTS):
            service.client.put(f"/series/s{number}", json={"prices": walk(300)}).raise_for_status()
        for count in _WORKER_COUNTS:
            while len(service.processes("worker")) < count:
                service.start_worker()
            rates.append(_rates(service, jobs))
    accepting, working = zip(*rates, strict=True)
    return [f"{rate:.0f}" for rate in (max(accepting), *working)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=500, help="in each queue")
    jobs = parser.parse_args().jobs
    with Postgres(durable=True) as postgres, tempfile.TemporaryDirectory() as folder:
        urls = {"SQLite": f"sqlite:///{folder}/rdpcast.db", "Postgres": postgres.new_database()}
        print_table(
            ["Jobs a second", "Accepted by one API", *(f"Done, workers: {count}" for count in _WORKER_COUNTS)],
            ([name, *_measure(url, Path(folder), jobs)] for name, url in urls.items()),
        )


if __name__ == "__main__":
    main()
