"""How often the default's verdict is `better` on simulated series, without a signal and with one."""

import numpy as np

from benchmarks.common import print_table
from rdpcast.schemas.specification import Specification
from solver.training.experiment import Experiment
from solver.training.train import train
from tests.prices import random_walk

CASES = (("Random walk", 0.0, 200), ("Weak signal", -0.3, 20), ("Strong signal", -0.8, 20))


def row(name: str, signal: float, count: int) -> list[object]:
    experiments = (Experiment.prepare(Specification(), random_walk(seed, 2400, signal)) for seed in range(count))
    records = [train(experiment).record for experiment in experiments]
    verdicts = [record.skill.verdict for record in records]
    ratio = np.mean([record.skill.mse_ratio or np.nan for record in records])
    weight = np.mean([record.final.details["weight"] for record in records])
    return [name, count, verdicts.count("better"), verdicts.count("worse"), f"{ratio:.3f}", f"{weight:.2f}"]


if __name__ == "__main__":
    header = ["Series", "Count", "`better`", "`worse`", "Squared error over no-change's", "Weight"]
    print_table(header, (row(*case) for case in CASES))
