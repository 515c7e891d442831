"""The ratios of speed, from a fresh run: `make bench`."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path

from benchmarks.common import load_series
from benchmarks.speed import (
    service_speed,
    solver_loops,
    solver_release,
    solver_scaling,
    solver_speed,
    start,
    training_cost,
)
from benchmarks.speed.processor import avx2_environment, describe_processor, instruction_set
from benchmarks.speed.solver_setup import new_parser, price_series
from benchmarks.speed.targets import Target, print_targets

# In the order in which they run. The first measures memory, which needs this process to be still small.
PARTS: dict[str, Callable[[Namespace], Iterable[Target]]] = {
    "scaling": lambda arguments: solver_scaling.run(price_series(arguments), arguments.plot),
    "release": lambda arguments: solver_release.run(price_series(arguments)),
    "fits": lambda arguments: solver_speed.run_cold_fits(price_series(arguments)),
    "shapes": lambda arguments: solver_speed.run_other_work(price_series(arguments)),
    "loops": lambda arguments: solver_loops.run(price_series(arguments)),
    "training": lambda arguments: training_cost.run(load_series(arguments.folder).values()),
    "service": lambda arguments: service_speed.run(price_series(arguments)[0]),
    "workers": lambda arguments: service_speed.run_workers(price_series(arguments)[0]),
    "start": lambda _: start.run(),
}
SLOW_PARTS = ("workers", "start")


def parse_arguments() -> Namespace:
    parser = new_parser(__doc__)
    parser.add_argument(
        "--parts",
        nargs="+",
        choices=[*PARTS, "all"],
        default=[part for part in PARTS if part not in SLOW_PARTS],
        help=f"what to measure (default: all but {' and '.join(SLOW_PARTS)}, which take minutes each)",
    )
    parser.add_argument("--avx2", action="store_true", help="on an AVX-512 processor, hold us and the peers to AVX2")
    parser.add_argument("--plot", type=Path, help="where to save the plot of time against rows")
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    if arguments.avx2 and instruction_set() == "AVX-512":
        # The libraries read their settings when they are loaded.
        os.execve(sys.executable, sys.orig_argv, avx2_environment())
    print(describe_processor(), end="\n\n", flush=True)
    chosen = [run for part, run in PARTS.items() if part in arguments.parts or "all" in arguments.parts]
    print_targets([target for run in chosen for target in run(arguments)])


if __name__ == "__main__":
    main()
