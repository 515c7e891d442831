"""For `training_cost`, in either release: each line of input is a series, and each line of output what it cost."""

import json
import sys
import time

import numpy as np

from app.series.data import SeriesData
from app.training.job import KIND
from app.training.stretch import Stretch


def cost(prices: list[float], dates: list[str]) -> tuple[float, int]:
    """Seconds of CPU for all that a worker computes, and the bytes of all that it stores."""
    stretch = Stretch(SeriesData(np.array(prices), np.array(dates, "datetime64[D]")), 0)
    # As release 1.0.0 queued its jobs, which every later one can run.
    payload = {"series_id": 1, "training": {"options": {}}, "is_repeat": False, "stretch": stretch.state()}
    started = time.process_time()
    result = KIND.compute(payload, lambda share, stage: None)
    seconds = time.process_time() - started
    parts = result.get("parts") or result["contents"]
    return seconds, sum(map(len, parts.values())) + len(json.dumps([result["summary"], result["record"]]))


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(cost(*json.loads(line))), flush=True)
