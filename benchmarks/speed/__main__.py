"""Every speed target, from a fresh run: `make bench`."""

from pathlib import Path

from benchmarks.common import load_series
from benchmarks.speed import service_speed, solver_loops, solver_scaling, solver_speed, start, training_cost
from benchmarks.speed.solver_setup import new_parser, price_series
from benchmarks.speed.targets import print_targets


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--plot", type=Path, help="where to save the plot of time against rows")
    arguments = parser.parse_args()
    series = price_series(arguments)
    largest_fit = solver_scaling.run(series, arguments.plot)
    fits = solver_speed.run(series)
    solver_loops.run(series)
    trainings = training_cost.run(load_series(arguments.folder).values())
    print_targets([*fits, largest_fit, *trainings, *service_speed.run(series[0]), *start.run()])


if __name__ == "__main__":
    main()
