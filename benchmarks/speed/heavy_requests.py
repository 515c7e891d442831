"""How long /health and a forecast wait while the API works on the heaviest requests, and the memory that these take.

Each wait is also given as the processor time that the API used during it, which other programs do not inflate.
"""

import argparse
import json
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import httpx
import numpy as np
import psutil

from benchmarks.common import print_table
from rdpcast.schemas.forecasts import MAX_PATH_PRICES
from tests.support.jobs import await_one_model, submit
from tests.support.service import Service

_FULL = 64 * 2**20 - 1000
_ROWS = 1_000_000
_SERIES = "watched"
_BOOK = [f"held-{number}" for number in range(200)]


@dataclass(frozen=True)
class _Case:
    route: str
    what: str
    body: Callable[[], bytes]
    at_once: int = 1
    prepare: Callable[[httpx.Client], None] = lambda _: None


def _flood(start: bytes, entry: bytes, end: bytes, size: int = _FULL) -> bytes:
    return start + b",".join([entry] * (size // (len(entry) + 1))) + end


def _json(document: object) -> bytes:
    return json.dumps(document, separators=(",", ":")).encode()


def _rows(count: int) -> dict[str, object]:
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.0005, count).cumsum())
    minutes = np.datetime64("2020-01-01T00:00") + np.arange(count)
    return {"prices": prices.round(4).tolist(), "dates": minutes.astype(str).tolist()}


def _widest() -> bytes:
    return _json({"series": _SERIES, "prices": [1] * _ROWS, "columns": {f"c{n}": [1] * _ROWS for n in range(32)}})


def _upload() -> bytes:
    columns = {"high": [1234.567891] * _ROWS, "low": [0.123456789] * _ROWS, "volume": [1234567] * _ROWS}
    return _json(_rows(_ROWS) | {"columns": columns})


def _batch(count: int, **fields: object) -> bytes:
    return _json({"requests": [{"series": _SERIES, **fields}] * count})


def _tiny_series(count: int, days: range) -> bytes:
    rows = (f"2024-01-{day:02},T{number},{10 + day / 100}\n" for number in range(count) for day in days)
    return f"date,symbol,close\n{''.join(rows)}".encode()


def _train_book(api: httpx.Client) -> None:
    dice, dates = np.random.default_rng(0), (np.datetime64("2015-01-01") + np.arange(2500)).astype(str).tolist()
    walks = 100 * np.exp(dice.normal(0, 0.01, (len(_BOOK), len(dates))).cumsum(axis=1))
    entries = [{"name": name, "prices": row.tolist(), "dates": dates} for name, row in zip(_BOOK, walks, strict=True)]
    api.post("/series", json={"series": entries}).raise_for_status()
    training = {"series": _BOOK, "model": "no_change", "evaluation": {"folds": 1}}
    api.post("/train/batch?wait=300", json=training).raise_for_status()


def _book() -> bytes:
    return _json({"positions": dict.fromkeys(_BOOK, 1000), "steps": 250, "levels": list(range(90, 100))})


_CASES = [
    _Case("POST /forecast", "64 MiB of prices", lambda: _flood(b'{"series":"x","prices":[', b"1", b"]}")),
    _Case("POST /forecast", "64 MiB of empty lists", lambda: _flood(b'{"series":"x","prices":[', b"[]", b"]}")),
    _Case("POST /forecast", "5 million fields", lambda: _json(dict.fromkeys(range(5_000_000), 1))),
    _Case("POST /forecast", "a million rows of 33 columns", _widest),
    _Case(
        "POST /forecast",
        "the most paths",
        lambda: _json({"series": _SERIES, "steps": 250, "paths": MAX_PATH_PRICES // 250}),
    ),
    _Case("POST /forecast/batch", "1,000 × 2,000 dated prices", lambda: _batch(1000, **_rows(2000))),
    _Case("POST /forecast/batch", "1,000 × 250 steps", lambda: _batch(1000, steps=250, scenarios=200)),
    _Case("POST /forecast/batch?format=csv", "1,000 × 250 steps", lambda: _batch(1000, steps=250)),
    _Case("PUT /series/large-{}", "16 uploads of 60 MiB", _upload, at_once=16),
    _Case("PUT /series/long", "a million rows", _upload),
    _Case("GET /series/long", "a million rows", bytes),
    _Case("GET /series/long?format=csv", "a million rows", bytes),
    _Case("POST /series", "10,000 tiny series", lambda: _tiny_series(10_000, range(2, 6))),
    _Case("POST /series", "one more row for each tiny series", lambda: _tiny_series(10_000, range(5, 7))),
    _Case("POST /series", "a million tiny series", lambda: _tiny_series(1_000_000, range(2, 3))),
    _Case("POST /train/batch", "9,000 tiny series", lambda: _json({"series": [f"T{n}" for n in range(9000)]})),
    _Case("POST /risk", "200 positions × 250 steps", _book, prepare=_train_book),
    _Case("GET /overview?format=csv", "all the tiny series", bytes),
]


def _probe(service: Service, api: psutil.Process) -> Iterator[tuple[float, float]]:
    """The wait, by the clock and by the API's processor time."""
    for method, path, request in (("GET", "/health", None), ("POST", "/forecast", {"series": _SERIES})):
        began, used = time.perf_counter(), sum(api.cpu_times()[:2])
        service.client.request(method, path, json=request).raise_for_status()
        yield time.perf_counter() - began, sum(api.cpu_times()[:2]) - used


def _send(client: httpx.Client, route: str, body: bytes) -> int:
    method, path = route.split()
    with client.stream(method, path, content=body) as reply:
        for _ in reply.iter_raw():
            pass
        return reply.status_code


def _measure(service: Service, case: _Case) -> list[object]:
    (api,) = service.processes("api")
    case.prepare(service.client)
    body = case.body()
    waits: list[tuple[float, float]] = []
    # Linux keeps the peak of a process's memory, and this resets it.
    Path(f"/proc/{api.pid}/clear_refs").write_text("5")
    used = sum(api.cpu_times()[:2])
    with ThreadPoolExecutor(case.at_once) as pool:
        sent = [pool.submit(_send, service.client, case.route.format(number), body) for number in range(case.at_once)]
        while not waits or not all(each.done() for each in sent):
            waits += _probe(service, api)
            time.sleep(0.05)
    statuses = Counter(each.result() for each in sent)
    peak = int(Path(f"/proc/{api.pid}/status").read_text().partition("VmHWM:")[2].split()[0]) // 1024
    return [
        f"`{case.route.replace('{}', 'N')}`: {case.what}",
        ", ".join(f"{count} × {status}" if case.at_once > 1 else str(status) for status, count in statuses.items()),
        f"{sum(api.cpu_times()[:2]) - used:.1f}",
        peak,
        *(f"{longest:.2f}" for longest in np.max(waits, axis=0)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the cases that mention one of these")
    words = parser.parse_args().words or [""]
    cases = [case for case in _CASES if any(word in f"{case.route} {case.what}" for word in words)]
    with tempfile.TemporaryDirectory() as folder, Service(f"sqlite:///{folder}/rdpcast.db", Path(folder)) as service:
        await_one_model(service.client, submit(service.client, _SERIES))
        service.client.post("/forecast", json={"series": _SERIES}).raise_for_status()
        header = ["Request", "Status", "API's CPU, s", "API's peak MB", "Longest wait, s", "In the API's CPU, s"]
        print_table(header, (_measure(service, case) for case in cases))


if __name__ == "__main__":
    main()
