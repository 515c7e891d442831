"""Processor time of a default training of the papers' models on 2,500 prices: five folds, intervals and final fit."""

import argparse
from collections.abc import Iterator
from functools import partial

from threadpoolctl import threadpool_limits

from benchmarks.common import add_data_argument, best_time, load_series, print_table
from rdpcast.schemas.specification import RecipeName, Specification
from solver.arrays import FloatArray
from solver.training.experiment import Experiment
from solver.training.train import train

_MODELS = ("svr", "asvm", "c_asvm", "bp", "wbp", "rbf_network")
_RECIPES: tuple[RecipeName, ...] = ("robust", "cao2003")


def _seconds(specification: Specification, prices: FloatArray) -> float:
    # The first of the two runs may load compiled code.
    return best_time(partial(train, Experiment.prepare(specification, prices)), repeats=2)


def _rows(prices: FloatArray) -> Iterator[list[str]]:
    peer: list[float] = []
    lineup = {model: Specification(model=model) for model in _MODELS}
    lineup["svr, polynomial kernel"] = Specification(model="svr", params={"kernel": "poly"})
    for label, specification in lineup.items():
        times = [_seconds(specification.model_copy(update={"features": recipe}), prices) for recipe in _RECIPES]
        peer = peer or times
        yield [label, *(f"{own:.1f} s ({own / first:.1f}×)" for own, first in zip(times, peer, strict=True))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    name, series = next(iter(load_series(parser.parse_args().folder).items()))
    print(f"{name}, one thread; in brackets, as a multiple of svr's time\n")
    with threadpool_limits(1):
        print_table(["Model", *_RECIPES], _rows(series.prices[-2500:]))


if __name__ == "__main__":
    main()
