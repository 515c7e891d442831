"""The service beside its peers: a default training, forecasts under load, and a second worker."""

import asyncio
import json
import os
import re
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch

import httpx
import numpy as np
from sklearn.svm import SVR

from app.settings import Settings
from benchmarks.speed.solver_setup import new_parser, price_series
from benchmarks.speed.targets import Target, print_targets
from rdpcast.schemas.specification import Specification
from solver.arrays import FloatArray
from solver.svm.problem import Problem
from solver.training.experiment import Experiment
from tests.support.postgres import Postgres
from tests.support.service import Command, Service, free_port
from tests.support.waiting import eventually

CONNECTIONS, REQUESTS_EACH, ROUNDS, QUEUED_JOBS = 8, 250, 7, 50


def train(service: Service, name: str, prices: FloatArray) -> float:
    """Seconds from sending the request to holding the finished job."""
    body = json.dumps({"series": name, "prices": prices.tolist()})
    started = time.perf_counter()
    job = service.client.post("/train?wait=300", content=body).json()
    if job.get("status") != "succeeded":
        raise RuntimeError(f"The training did not succeed: {job}")
    return time.perf_counter() - started


def scikit_learn_fits(prices: FloatArray) -> list[float]:
    """The seconds that scikit-learn takes for each fit that a default training makes."""
    with patch.object(Problem, "solve", autospec=True, side_effect=Problem.solve) as spy:
        Experiment.prepare(Specification(), prices).walk_forward(and_serve=True)
    seconds = []
    for problem, bounds, tubes in (call.args for call in spy.call_args_list):
        kept, peer = bounds > 0, SVR(C=1.0, gamma=problem.kernel.gamma, epsilon=float(np.median(tubes)))
        started = time.perf_counter()
        peer.fit(problem.inputs[kept], problem.targets[kept], sample_weight=bounds[kept])
        seconds.append(time.perf_counter() - started)
    return seconds


def training_target(service: Service, prices: FloatArray) -> Target:
    ours, fits = statistics.median(train(service, "train", prices) for _ in range(5)), scikit_learn_fits(prices)
    work, peer = "Default `POST /train`, 2,500 prices", f"its {len(fits)} fits in scikit-learn"
    return Target(work, peer, sum(fits) / ours, f"{ours:.2f} s, {sum(fits):.1f} s")


async def requests_per_second(port: int, series: str) -> float:
    """Raw sockets, since an HTTP client in Python would be slower than either server."""
    body = json.dumps({"series": series})
    head = (
        f"POST /forecast HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
    )

    async def client() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        for _ in range(REQUESTS_EACH):
            writer.write(f"{head}\r\n\r\n{body}".encode())
            headers = await reader.readuntil(b"\r\n\r\n")
            if not (found := re.search(rb"^HTTP/1.1 200.*content-length: (\d+)", headers, re.S | re.I)):
                raise RuntimeError(f"Unexpected reply: {headers!r}")
            await reader.readexactly(int(found[1]))
        writer.close()

    started = time.perf_counter()
    await asyncio.gather(*(client() for _ in range(CONNECTIONS)))
    return CONNECTIONS * REQUESTS_EACH / (time.perf_counter() - started)


def start_peer(stack: ExitStack, service: Service, reply: str) -> int:
    port, folder = free_port(), service.folder
    url = Settings(database_url=service.database_url).database_url
    arguments = [sys.executable, "-m", "benchmarks.speed.plain_route", url, str(port), reply]
    stack.callback(Command(arguments, {**os.environ, "PYTHONPATH": str(Path.cwd())}, folder).stop)

    def answers() -> bool:
        with suppress(httpx.TransportError):
            return httpx.get(f"http://127.0.0.1:{port}/docs", trust_env=False).is_success
        return False

    eventually(answers, "the peer to start", 60)
    return port


def forecast_targets(service: Service, prices: FloatArray) -> Iterator[Target]:
    returns = np.diff(np.log(prices))
    long = 100 * np.exp(np.cumsum(np.resize(returns - returns.mean(), 100_000)))
    train(service, "short", long[-10_000:])
    train(service, "long", long)
    with ExitStack() as stack:
        peer_port = start_peer(stack, service, service.client.post("/forecast", json={"series": "short"}).text)
        loads = [(peer_port, "short"), (service.settings["port"], "short"), (service.settings["port"], "long")]
        rates = [[asyncio.run(requests_per_second(*load)) for load in loads] for _ in range(ROUNDS)]
    peer, *ours = np.median(rates, axis=0)
    for count, rate in zip(("10,000", "100,000"), ours, strict=True):
        work = f"`POST /forecast`, {count} prices, {'SQLite' if 'sqlite' in service.database_url else 'Postgres'}"
        yield Target(work, "a route that reads one row", rate / peer, f"{rate:,.0f} /s, {peer:,.0f} /s")


def queue_seconds(service: Service) -> float:
    started = time.perf_counter()
    jobs: list[Any] = [service.client.post("/train", json={"series": "train"}).json() for _ in range(QUEUED_JOBS)]
    ended = {service.client.get(f"/jobs/{job['id']}?wait=300").json()["status"] for job in reversed(jobs)}
    if ended != {"succeeded"}:
        raise RuntimeError(f"Jobs ended as {ended}")
    return time.perf_counter() - started


def one_then_two_workers(service: Service) -> tuple[float, float]:
    one, second = queue_seconds(service), service.start_worker()
    two = queue_seconds(service)
    second.stop()
    return one, two


def second_worker_target(service: Service) -> Target:
    """In turns, since a shared machine's speed drifts."""
    one, two = np.mean([one_then_two_workers(service) for _ in range(3)], axis=0)
    return Target(f"{QUEUED_JOBS} default jobs, two workers", "one worker", one / two, f"{two:.1f} s, {one:.1f} s")


def run(prices: FloatArray) -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as scratch:
        with Service(f"sqlite:///{scratch}/rdpcast.db", Path(scratch)) as service:
            yield training_target(service, prices[-2500:])
            yield from forecast_targets(service, prices)
        with Postgres(durable=True) as postgres, Service(postgres.new_database(), Path(scratch)) as service:
            yield from forecast_targets(service, prices)


def run_workers(prices: FloatArray) -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as scratch, Service(f"sqlite:///{scratch}/rdpcast.db", Path(scratch)) as service:
        train(service, "train", prices[-2500:])
        yield second_worker_target(service)


if __name__ == "__main__":
    print_targets(run(price_series(new_parser(__doc__).parse_args())[0]))
