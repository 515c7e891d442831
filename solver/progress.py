"""How long computations say how far they are."""

from collections.abc import Callable

Progress = Callable[[float, str], None]  # the share done, from 0 to 1, and the stage in a few words


def no_progress(share: float, stage: str) -> None:
    """For callers that do not watch."""


def part_of(progress: Progress, index: int, count: int, name: str) -> Progress:
    """Report on the `index`th of `count` equal parts of a piece of work."""
    return lambda share, stage: progress((index + share) / count, f"{name}: {stage}" if stage else name)
