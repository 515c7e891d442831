"""How often a forecast on real prices is toned down, and how often it comes with `regime_change`.

Each series is walked through with a new training every 200 rows, from its 300th on. The kind of model does not matter.
"""

import argparse
from collections.abc import Iterator

import numpy as np

from benchmarks.accuracy.panels import add_panels_argument, load_panels
from benchmarks.common import print_table
from rdpcast.schemas.specification import Evaluation, Specification
from solver.arrays import FloatArray
from solver.features.dataset import Dataset
from solver.training.experiment import Experiment

FIRST, RETRAIN_EVERY, LONGEST = 300, 200, 4000
_SPECIFICATION = Specification(model="no_change", evaluation=Evaluation(folds=1))


def strangeness(prices: FloatArray) -> Iterator[FloatArray]:
    for stop in range(FIRST, len(prices), RETRAIN_EVERY):
        first = max(stop - LONGEST, 0)
        experiment = Experiment.prepare(_SPECIFICATION, prices[first:stop])
        familiar = experiment.walk_forward(and_serve=True)[-1].familiar
        data = Dataset(experiment.data.task, prices[first : stop + RETRAIN_EVERY])
        yield familiar.strangeness(data, range(stop - first, len(data)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_panels_argument(parser)
    members = (each for each in load_panels(parser.parse_args().panels) if len(each.history) > FIRST)
    walks = [(each.name, np.concatenate(list(strangeness(each.history.prices)))) for each in members]
    shares = np.concatenate([walk for _, walk in walks])
    row = [len(walks), f"{len(shares):,}", f"{np.mean(shares > 0):.2%}", f"{np.mean(shares == 1):.3%}"]
    print_table(["Series", "Forecasts", "Toned down", "With the warning"], [row])
    print_table(["Series", "Warnings"], ([name, count] for name, walk in walks if (count := np.sum(walk == 1))))


if __name__ == "__main__":
    main()
