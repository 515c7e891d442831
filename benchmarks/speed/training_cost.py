"""The CPU and stored size of a default training on 2,500 prices, against release 1.0.0's in the same run."""

import argparse
import json
import os
import subprocess
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks import release
from benchmarks.common import Series, add_data_argument, load_series
from benchmarks.speed.targets import Target, print_targets
from solver.arrays import FloatArray

_PRICES = 2500
_LEAST_ROUNDS = 12
_PROBE = Path(__file__).with_name("training_probe.py")


def _probe(code: Path) -> subprocess.Popen[str]:
    environment = os.environ | {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    pipe = subprocess.PIPE
    return subprocess.Popen([*release.PYTHON, _PROBE], env=environment, stdin=pipe, stdout=pipe, text=True)


def _cost(probe: subprocess.Popen[str], series: Series) -> list[float]:
    assert probe.stdin is not None
    assert probe.stdout is not None
    rows = [series.prices[-_PRICES:].tolist(), series.dates[-_PRICES:].astype(str).tolist()]
    print(json.dumps(rows), file=probe.stdin, flush=True)
    return list(json.loads(probe.stdout.readline()))


def _costs(series: list[Series]) -> FloatArray:
    """Seconds and bytes, by series and release. The two take turns, and each keeps its best, which is a warm one."""
    repeats = max(_LEAST_ROUNDS // len(series), 2)
    with _probe(Path(__file__).parents[2]) as ours, _probe(release.release_folder()) as theirs:
        runs = [[[_cost(ours, each), _cost(theirs, each)] for each in series] for _ in range(repeats)]
    return np.asarray(np.min(runs, axis=0))


def run(series: Iterable[Series]) -> list[Target]:
    costs = _costs([each for each in series if len(each.prices) >= _PRICES])
    (seconds, size), (old_seconds, old_size) = costs.mean(axis=0)
    slowest, largest = (costs[:, 0, 0] / costs[:, 1, 0]).max(), costs[:, 0, 1].max()
    times = f"{seconds:.2f} s and {old_seconds:.2f} s: {seconds / old_seconds:.2f} of it, {slowest:.2f} at worst"
    sizes = f"{size / 1000:.0f} kB ({largest / 1000:.0f} at most) and {old_size / 1000:.0f} kB"
    return [
        Target("CPU of a default training", "release 1.0.0", old_seconds / seconds, times),
        Target("Stored size of its model", "release 1.0.0", old_size / size, sizes),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    print_targets(run(load_series(parser.parse_args().folder).values()))
