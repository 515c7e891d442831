"""Times cold fits for whoever writes their cases to its input. It runs on the code of any release."""

import json
import sys
import time

import numpy as np

from solver import SVR

_SECONDS_A_TURN = 0.05


def least_seconds(line: str) -> float:
    inputs, targets, parameters = json.loads(line)
    model, rows = SVR(**parameters), (np.array(inputs), np.array(targets))
    times: list[float] = []
    while sum(times) < _SECONDS_A_TURN:
        started = time.process_time()
        model.fit(*rows)
        times.append(time.process_time() - started)
    return min(times)


if __name__ == "__main__":
    for request in sys.stdin:
        print(least_seconds(request), flush=True)
