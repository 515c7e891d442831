"""What the closes read of a series."""

from collections.abc import Mapping
from dataclasses import dataclass

from solver.arrays import FloatArray, TimeArray

BAR_COLUMNS = ("open", "high", "low")


@dataclass(frozen=True)
class History:
    """Closes above zero, with whichever of `BAR_COLUMNS` the series has. Those may hold anything."""

    prices: FloatArray
    bars: Mapping[str, FloatArray]
    times: TimeArray | None = None  # as `Dataset.times`

    @classmethod
    def of(cls, prices: FloatArray, columns: Mapping[str, FloatArray], times: TimeArray | None = None) -> "History":
        return cls(prices, {name: columns[name] for name in BAR_COLUMNS if name in columns}, times)

    def __len__(self) -> int:
        return len(self.prices)

    def cut(self, first: int, stop: int) -> "History":
        """These rows. The times of later rows stay, since a timetable is known in advance."""
        bars = {name: values[first:stop] for name, values in self.bars.items()}
        return History(self.prices[first:stop], bars, None if self.times is None else self.times[first:])
