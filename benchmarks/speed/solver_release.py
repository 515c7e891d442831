"""Cold fits against those of release 1.0.0. Each runs in a process of its own, and the two take turns."""

import json
import os
import statistics
import subprocess
from pathlib import Path

import numpy as np

from benchmarks import release
from benchmarks.common import print_table
from benchmarks.speed.solver_setup import cold_fits, milliseconds, new_parser, price_series
from benchmarks.speed.targets import Target, print_targets
from solver.arrays import FloatArray

_TURNS = 10


def _start_probe(code: Path) -> subprocess.Popen[str]:
    environment = os.environ | {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    command = [*release.PYTHON, str(Path(__file__).with_name("solver_probe.py"))]
    return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def _seconds(probe: subprocess.Popen[str], request: str) -> float:
    assert probe.stdout is not None
    print(request, file=probe.stdin, flush=True)
    return float(probe.stdout.readline())


def run(series: list[FloatArray]) -> list[Target]:
    cases = {name: json.dumps([X.tolist(), y.tolist(), parameters]) for name, (X, y), parameters in cold_fits(series)}
    with _start_probe(Path(__file__).parents[2]) as ours, _start_probe(release.release_folder()) as theirs:
        turns = [[(_seconds(ours, case), _seconds(theirs, case)) for case in cases.values()] for _ in range(_TURNS)]
    times = dict(zip(cases, np.min(turns, axis=0), strict=True))
    lines = ([name, milliseconds(new), milliseconds(old), f"{old / new:.2f}×"] for name, (new, old) in times.items())
    print_table(["Work", "rdpcast", "Release 1.0.0", "Speed-up"], lines)
    mean = statistics.geometric_mean(old / new for new, old in times.values())
    return [Target("Cold fits, geometric mean", "release 1.0.0", mean)]


if __name__ == "__main__":
    print_targets(run(price_series(new_parser(__doc__).parse_args())))
