"""Speed targets, each a ratio to a peer in the same run."""

from collections.abc import Iterable
from dataclasses import dataclass

from benchmarks.common import print_table


@dataclass(frozen=True)
class Target:
    work: str
    against: str
    ratio: float
    goal: float
    figures: str = ""  # ours and the peer's, unless another table has them


def print_targets(targets: Iterable[Target]) -> None:
    print_table(["Work", "Against", "Ours and theirs", "Ratio", "Target", "Met"], map(_cells, targets))


def _cells(target: Target) -> list[str]:
    ratio = f"{target.ratio:.{2 if target.ratio < 2 else 1}f}×"
    is_met = "yes" if target.ratio >= target.goal else "no"
    return [target.work, target.against, target.figures, ratio, f"{target.goal:g}×", is_met]
