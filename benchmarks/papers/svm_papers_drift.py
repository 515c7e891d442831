"""When do the papers' adaptive parameters help? Simulated prices whose law drifts, beside prices whose law holds."""

import argparse
from collections.abc import Iterator

import numpy as np

from benchmarks.common import print_table
from benchmarks.papers.svm_papers import Lineup, Tables, compare, paired_test
from rdpcast.schemas.specification import Evaluation, Specification
from solver.arrays import FloatArray
from solver.studies.comparison.study import Sample

_PRICES = 1514  # one fold of cao2003
_LAWS = {"Drifts": (0.5, -1.0), "Holds": (-1.0, -1.0)}
_LINEUP: Lineup = {
    "svr": ("svr", {}),
    "asvm": ("asvm", {}),
    "c_asvm": ("c_asvm", {}),
    "c_asvm reversed": ("c_asvm", {"reverse": True}),
    "bp": ("bp", {}),
    "wbp": ("wbp", {}),
}
_PLAIN_MODELS = {"asvm": "svr", "c_asvm": "svr", "c_asvm reversed": "svr", "wbp": "bp"}


def drifting_prices(seed: int, count: int, first_pull: float, last_pull: float) -> FloatArray:
    """Each return is noise plus a pull along the last five, whose strength moves evenly from first to last."""
    returns = np.random.default_rng(seed).standard_normal(count)
    for t, pull in enumerate(np.linspace(first_pull, last_pull, count)):
        returns[t] += pull * np.tanh(returns[max(t - 5, 0) : t].sum() / 2)
    return 100 * np.exp(np.cumsum(returns) / 100)


def _rows(law: str, tables: Tables) -> Iterator[list[str]]:
    for row in tables["summary"]:
        plain = _PLAIN_MODELS.get(row["model"])
        test = [plain, *paired_test(tables, row["model"], plain)] if plain else [""] * 4
        yield [law, row["model"], f"{row['test_nmse']:.3f}", *test]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=20, help="how many to simulate under each law")
    seeds = range(parser.parse_args().series)
    shared = Specification(features="cao2003", evaluation=Evaluation(folds=1))
    rows: list[list[str]] = []
    for law, pulls in _LAWS.items():
        samples = {str(seed): Sample(drifting_prices(seed, _PRICES, *pulls)) for seed in seeds}
        rows += _rows(law, compare(shared, _LINEUP, samples))
    print_table(["Law", "Model", "Mean test NMSE", "Against", "Wins", "t", "One-tailed p"], rows)


if __name__ == "__main__":
    main()
