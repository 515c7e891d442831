"""Many jobs and a nightly import under random `kill -9`: none may be lost or doubled, and memory must stay flat.

Two services share a database. The API, the worker and the child of one are killed at random while jobs arrive. The
other is never touched: a process that was replaced would hide a leak, so memory is measured there.
"""

import argparse
import random
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import httpx
import psutil
import sqlalchemy as sa

from app.jobs.tables import jobs
from app.models.tables import models
from benchmarks.common import print_table
from benchmarks.speed.soak_watchlist import Watchlist
from tests.support.jobs import QUICK, SHORT_HEARTBEAT, opened
from tests.support.postgres import Postgres
from tests.support.service import Service
from tests.support.waiting import eventually

_ROLES = ("api", "worker", "child")
_SERIES = 10
_MOST_GROWTH = 1.1


def _submit(service: Service, number: int) -> str:
    """As a careful client would: again and again under one Idempotency-Key, until the answer is 202."""

    def accepted() -> str | None:
        request = {"series": f"soak-{number % _SERIES}", **QUICK}
        with suppress(httpx.TransportError):
            reply = service.client.post("/train", json=request, headers={"Idempotency-Key": str(number)})
            return str(reply.json()["id"]) if reply.status_code == 202 else None
        return None

    return eventually(accepted, f"job {number} to be accepted")


def _is_whole_and_idle(service: Service) -> bool:
    """So that the next kill meets processes at work, and not ones that are still starting."""
    processes = [process for role in _ROLES for process in service.processes(role)]
    with suppress(psutil.NoSuchProcess):
        before = sum(process.cpu_times().user for process in processes)
        time.sleep(0.3)
        is_idle = sum(process.cpu_times().user for process in processes) - before < 0.05
        return is_idle and len(processes) == len(_ROLES)
    return False


def _await_computing(child: psutil.Process) -> None:
    """For a second at most: the other service's worker may take every job."""
    deadline = time.monotonic() + 1
    while child.status() != psutil.STATUS_RUNNING and time.monotonic() < deadline:
        time.sleep(0.002)


def _round(
    victim: Service, witness: Service, numbers: range, feed: Callable[[], None], dice: random.Random
) -> list[str]:
    """Submit some jobs through both APIs and `feed` the watchlist, with one kill among them."""
    eventually(lambda: _is_whole_and_idle(victim), "the killed process to be replaced")
    (target,) = victim.processes(dice.choice(_ROLES))
    (child,) = victim.processes("child")
    with ThreadPoolExecutor(4) as pool, ThreadPoolExecutor(1) as feeder:
        accepted = [pool.submit(_submit, (victim, witness)[number % 2], number) for number in numbers]
        dice.choice(accepted[: len(accepted) // 2 + 1]).result()
        _await_computing(child)
        fed = feeder.submit(feed)
        time.sleep(dice.uniform(0, 0.04))
        target.kill()
        fed.result()
        return [each.result() for each in accepted]


def _megabytes(service: Service) -> list[float]:
    return [service.processes(role)[0].memory_info().rss / 2**20 for role in _ROLES]


def _audit(url: str, accepted: list[str]) -> dict[str, int]:
    with opened(url) as database, database.read() as connection:
        sent = sa.select(jobs.c.id, jobs.c.status, jobs.c.attempts).where(jobs.c.series.startswith("soak-"))
        rows = connection.execute(sent).all()
        stored = Counter(connection.scalars(sa.select(models.c.job_id)))
    succeeded = {row.id for row in rows if row.status == "succeeded"}
    return {
        "Jobs": len(accepted),
        "Taken over": sum(row.attempts > 1 for row in rows),
        "Lost": sum(job_id not in succeeded or not stored[job_id] for job_id in accepted),
        "Doubled": len(rows) - len(accepted) + stored.total() - len(stored),
    }


def soak(url: str, folder: Path, job_count: int, kills: int) -> bool:
    dice, accepted, memory = random.Random(0), [], []
    with Service(url, folder, **SHORT_HEARTBEAT) as victim, Service(url, folder, **SHORT_HEARTBEAT) as witness:
        watchlist = Watchlist(witness.client, nights=kills)
        watchlist.start()
        for kill in range(kills):
            numbers = range(kill * job_count // kills, (kill + 1) * job_count // kills)
            accepted += _round(victim, witness, numbers, partial(watchlist.feed, victim.client, kill), dice)
            memory.append(_megabytes(witness))
        for job_id in accepted:
            witness.client.get(f"/jobs/{job_id}", params={"wait": 60})
        early, late = memory[kills // 5], _megabytes(witness)
        faults = watchlist.audit()
    audit = _audit(url, accepted) | faults
    print_table(["Kills", *audit], [[kills, *audit.values()]])
    growth = list(zip(_ROLES, early, late, strict=True))
    print_table(
        ["Process", "MB after a fifth", "MB at the end"], [[role, f"{a:.0f}", f"{b:.0f}"] for role, a, b in growth]
    )
    return not any([audit["Lost"], audit["Doubled"], *faults.values()]) and all(
        b < _MOST_GROWTH * a for _, a, b in growth
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--postgres", action="store_true", help="instead of SQLite")
    options = parser.parse_args()
    if not 0 < options.kills <= options.jobs:
        parser.error("--kills must be between 1 and --jobs")
    with ExitStack() as held:
        folder = Path(held.enter_context(tempfile.TemporaryDirectory()))
        url = (
            held.enter_context(Postgres(durable=True)).new_database()
            if options.postgres
            else f"sqlite:///{folder}/rdpcast.db"
        )
        if not soak(url, folder, options.jobs, options.kills):
            raise SystemExit("The soak failed")


if __name__ == "__main__":
    main()
