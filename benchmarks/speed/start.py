"""From the command to the first trained forecast, against release 1.0.0: `python -m benchmarks.speed.start`."""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil

from app.sample import sample_csv
from benchmarks import release
from benchmarks.speed.targets import Target, print_targets
from tests.support.service import RDPCAST, Service
from tests.support.waiting import eventually

_PATIENCE = 900


@dataclass(frozen=True, order=True)
class _Time:
    wall: float
    processor: float

    def __str__(self) -> str:
        return f"{self.wall:.1f} s ({self.processor:.1f} s of CPU)"


def _serve(service: Service) -> None:
    """The training is sent as soon as the service will take it."""

    def is_trained() -> bool:
        with suppress(httpx.ConnectError):
            reply = service.client.post("/train?series=sp500&wait=300", content=sample_csv())
            return reply.status_code != 503 and reply.raise_for_status().is_success
        return False

    service.launch()
    eventually(is_trained, "the training", _PATIENCE)
    service.client.post("/forecast", json={"series": "sp500"}).raise_for_status()


def _demo(service: Service) -> None:
    service.serve = service.run("demo")
    eventually(lambda: "Verdict" in service.log, "the demo's forecast", _PATIENCE)


def _timed(start: Callable[[Service], None], program: Sequence[str], variables: Mapping[str, str], cold: bool) -> _Time:
    with tempfile.TemporaryDirectory() as scratch:
        environment = {**variables, **({"NUMBA_CACHE_DIR": f"{scratch}/kernels"} if cold else {})}
        url = f"sqlite:///{scratch}/rdpcast.db"
        with closing(Service(url, Path(scratch), workers=2, program=program, environment=environment)) as service:
            started = time.monotonic()
            start(service)
            return _Time(time.monotonic() - started, sum(map(_processor_time, service.serve.family())))


def _processor_time(process: psutil.Process) -> float:
    return float(sum(process.cpu_times()[:2]))


def _target(work: str, start: Callable[[Service], None], *, cold: bool) -> Target:
    """The best of three runs in turn, which also fill the caches; or one run with an empty cache."""
    earlier = {"PYTHONPATH": str(release.release_folder())}
    rounds = [
        (_timed(start, RDPCAST, {}, cold), _timed(start, release.RDPCAST, earlier, cold))
        for _ in range(1 if cold else 3)
    ]
    ours, theirs = map(min, zip(*rounds, strict=True))
    return Target(work, "release 1.0.0", theirs.wall / ours.wall, f"{ours}, {theirs}")


def run(caches: Sequence[str] = ("warm", "cold")) -> Iterator[Target]:
    if "warm" in caches:
        yield _target("`rdpcast serve` to a trained forecast", _serve, cold=False)
    if "cold" in caches:
        yield _target("`rdpcast demo` to its forecast, nothing compiled", _demo, cold=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", choices=["warm", "cold"], help="the state of the compile cache (default: both)")
    cache = parser.parse_args().cache
    print_targets(run([cache]) if cache else run())
