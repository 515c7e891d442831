"""The headline figures of speed, each a ratio to a rival in the same run."""

from collections.abc import Iterable
from dataclasses import dataclass

from benchmarks.common import print_table


@dataclass(frozen=True)
class Target:
    work: str
    against: str
    ratio: float  # above 1 if we are ahead
    figures: str = ""  # ours and the rival's, unless another table has them


def print_targets(targets: Iterable[Target]) -> None:
    print_table(["Work", "Against", "Ours and theirs", "Ratio"], map(_cells, targets))


def _cells(target: Target) -> list[str]:
    return [target.work, target.against, target.figures, f"{target.ratio:.{2 if target.ratio < 3 else 1}f}×"]
