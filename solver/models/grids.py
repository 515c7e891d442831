"""The values that a search tries."""

from collections.abc import Callable, Mapping, Sequence
from itertools import count, product
from typing import Any

from solver.progress import Progress

Candidate = Mapping[str, Any]  # one value for each searched parameter
Grid = Mapping[str, Sequence[Any]]


def candidates(grid: Grid) -> list[Candidate]:
    """Every combination, the last parameter changing fastest."""
    return [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]


def announcer(progress: Progress, first_stage: Sequence[Candidate], rates: Grid) -> Callable[[], None]:
    """To be called before each candidate of a search that tries `first_stage`, then each rate's further values."""
    total, numbers = len(first_stage) + sum(len(values) - 1 for values in rates.values()), count()

    def announce() -> None:
        done = next(numbers)
        progress(done / total, f"candidate {done + 1} of {total}")

    return announce
