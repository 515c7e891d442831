"""Upload, append and forecast on series of 10,000, 100,000 and 1,000,000 rows, through a running service."""

import argparse
import io
import statistics
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
import numpy as np
import orjson
import pandas as pd
import psutil

from benchmarks.common import print_table
from tests.support.service import Service

SIZES = (10_000, 100_000, 1_000_000)
APPENDS = 21
HEADER = (
    *("Rows", "CSV upload", "× pandas", "Peak memory", "Slowest `/health`"),
    *("JSON upload", "Slowest `/health`", "Append a row", "Forecast"),
)


@dataclass(frozen=True)
class Run:
    seconds: float
    slowest_probe: float
    added_bytes: int


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database-url", help="an empty database (default: a temporary SQLite file)")
    url = parser.parse_args().database_url
    with tempfile.TemporaryDirectory() as folder:
        database = url or f"sqlite:///{folder}/rdpcast.db"
        with Service(database, Path(folder), max_prices=max(SIZES) + APPENDS) as service:
            print_table(HEADER, (measure(service, size) for size in SIZES))


def measure(service: Service, size: int) -> list[str]:
    bars = minute_bars(size + APPENDS)
    stored, name = bars[:size], f"rows-{size}"
    text = stored.to_csv(index=False).encode()
    as_csv = upload(service, name, text)
    as_json = upload(service, name, orjson.dumps({"prices": stored.close.tolist(), "dates": stored.time.tolist()}))
    peer = min(timeit.repeat(lambda: pd.read_csv(io.BytesIO(text), parse_dates=["time"]), number=1, repeat=2))
    training = {"series": name, "start": stored.time.iloc[-3000]}
    service.client.post("/train", json=training, params={"wait": 120}).raise_for_status()
    appends, forecasts = zip(*feed(service.client, name, bars[size:]), strict=True)
    return [
        f"{size:,}",
        *(f"{as_csv.seconds:.2f} s", f"{as_csv.seconds / peer:.1f}", f"+{as_csv.added_bytes / 2**20:.0f} MB"),
        *(milliseconds(as_csv.slowest_probe), f"{as_json.seconds:.2f} s", milliseconds(as_json.slowest_probe)),
        *(milliseconds(statistics.median(appends)), milliseconds(statistics.median(forecasts))),
    ]


def minute_bars(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    close = 100 * np.exp(np.cumsum(rng.normal(0, 3e-4, count)))
    times = np.datetime_as_string(np.datetime64("2020-01-01T00:00:00") + 60 * np.arange(count))
    columns = {"open": np.r_[100, close[:-1]], "high": close * 1.001, "low": close * 0.999, "close": close}
    return pd.DataFrame({"time": times, **columns, "volume": rng.integers(1, 9999, count)}).round(3)


def upload(service: Service, name: str, content: bytes) -> Run:
    return watched(service, lambda: service.client.put(f"/series/{name}", content=content))


def watched(service: Service, send: Callable[[], httpx.Response], pause: float = 0.02) -> Run:
    """While the request runs, another client asks for /health, and the API's memory is watched with its children's."""
    (api,) = service.processes("api")
    before = peak = memory(api)
    slowest = 0.0
    with ThreadPoolExecutor(1) as pool, httpx.Client(base_url=service.url, trust_env=False) as other:
        sending = pool.submit(timed, send)
        while not sending.done():
            slowest, peak = max(slowest, timed(lambda: other.get("/health"))), max(peak, memory(api))
            time.sleep(pause)
    return Run(sending.result(), slowest, peak - before)


def feed(client: httpx.Client, name: str, bars: pd.DataFrame) -> Iterator[tuple[float, float]]:
    """The seconds to append each row, and to forecast from it."""

    def step(moment: str, price: float) -> tuple[float, float]:
        append = timed(lambda: client.post(f"/series/{name}/prices", json={"prices": [price], "dates": [moment]}))
        return append, timed(lambda: client.post("/forecast", json={"series": name}))

    return map(step, bars.time, bars.close)


def timed(send: Callable[[], httpx.Response]) -> float:
    started = time.perf_counter()
    send().raise_for_status()
    return time.perf_counter() - started


def memory(process: psutil.Process) -> int:
    total = 0
    for member in [process, *process.children()]:
        with suppress(psutil.NoSuchProcess):
            total += member.memory_info().rss
    return total


def milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms"


if __name__ == "__main__":
    main()
