"""A price series in memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypedDict

import numpy as np
from numpy.typing import NDArray

from rdpcast.schemas.notices import Notice
from solver.arrays import FloatArray, IntArray
from solver.state import State

DateArray = NDArray[np.datetime64]
Mask = NDArray[np.bool_]

DAYS = np.dtype("datetime64[D]")
TIMES = np.dtype("datetime64[us]")
MINUTE = np.timedelta64(1, "m")

# NumPy holds the interpreter lock while it formats, so long series go in blocks.
_FORMAT_BLOCK = 20_000


class OtherSymbol(TypedDict):
    """Rows that came under `symbol` where `expected` was due, from the instant `first` to `last` in ISO 8601."""

    symbol: str
    expected: str
    first: str
    last: str


@dataclass(frozen=True, eq=False)
class SeriesData:
    """Prices and what is aligned with them. Slicing, or indexing by an array, picks rows.

    `dates` are as the market saw them: `DAYS` for daily and slower bars, `TIMES` for intraday ones. Timestamps that
    came with a UTC offset keep it in `offsets`, in minutes, which tells apart the hour that repeats each autumn.
    """

    prices: FloatArray
    dates: DateArray | None = None
    columns: dict[str, FloatArray] = field(default_factory=dict)
    calendar: str | None = None
    offsets: IntArray | None = None
    other_symbol: OtherSymbol | None = None

    def __len__(self) -> int:
        return len(self.prices)

    def __getitem__(self, rows: slice | IntArray | Mask) -> Self:
        return type(self)(
            prices=self.prices[rows],
            dates=None if self.dates is None else self.dates[rows],
            columns={name: values[rows] for name, values in self.columns.items()},
            calendar=self.calendar,
            offsets=None if self.offsets is None else self.offsets[rows],
            other_symbol=self.other_symbol,
        )

    @property
    def intraday(self) -> bool:
        return self.dates is not None and self.dates.dtype == TIMES

    @property
    def instants(self) -> DateArray:
        """What orders and identifies the rows of a dated series: the dates, less their offsets."""
        if self.dates is None:
            raise ValueError("the series has no dates")
        return self.dates if self.offsets is None else self.dates - self.offsets * MINUTE

    def other_symbol_rows(self) -> range:
        if self.other_symbol is None or self.dates is None:
            return range(0)
        first, last = np.datetime64(self.other_symbol["first"]), np.datetime64(self.other_symbol["last"])
        return range(self.instants.searchsorted(first), self.instants.searchsorted(last, "right"))

    def as_days(self) -> Self:
        """The same rows under their local dates, without times."""
        return self if self.dates is None else replace(self, dates=self.dates.astype(DAYS), offsets=None)

    def iso_dates(self) -> list[str] | None:
        """Every date in ISO 8601, or None for a series without dates."""
        if self.dates is None:
            return None
        texts: list[str] = []
        for start in range(0, len(self), _FORMAT_BLOCK):
            block = slice(start, start + _FORMAT_BLOCK)
            texts += format_dates(self.dates[block], None if self.offsets is None else self.offsets[block])
        return texts

    def date_at(self, position: int) -> str | None:
        """One row's date in ISO 8601; negative positions count from the end."""
        if self.dates is None:
            return None
        if self.dates.dtype == DAYS:
            return str(self.dates[position])
        return format_dates(self.dates[[position]], None if self.offsets is None else self.offsets[[position]])[0]

    def label(self, position: int) -> str:
        """How a message names a row: by its date, or else by its position."""
        return self.date_at(position) or f"position {position}"

    def state(self) -> State:
        return dict(vars(self))

    @classmethod
    def from_state(cls, state: State) -> Self:
        return cls(**state)


@dataclass(frozen=True)
class Upload:
    """A series that a request brought, what was dropped or guessed on the way, and a file's column and ticker."""

    data: SeriesData
    warnings: Sequence[Notice] = ()
    column: str | None = None
    # The ticker that the file itself gives these rows.
    symbol: str | None = None


def concatenate(parts: Sequence[SeriesData]) -> SeriesData:
    """The parts' rows in order. They must be dated alike; a column that one of them lacks is blank there."""
    names = dict.fromkeys(name for part in parts for name in part.columns)
    dates = [part.dates for part in parts if part.dates is not None]
    offsets = [part.offsets for part in parts if part.offsets is not None]
    return SeriesData(
        prices=np.concatenate([part.prices for part in parts]),
        dates=np.concatenate(dates) if dates else None,
        columns={name: np.concatenate([column_or_blanks(part, name) for part in parts]) for name in names},
        calendar=parts[-1].calendar,
        offsets=np.concatenate(offsets) if offsets else None,
        other_symbol=parts[0].other_symbol,
    )


def dating(data: SeriesData) -> str:
    return "no dates" if data.dates is None else "times of day" if data.intraday else "one date a row"


def column_or_blanks(data: SeriesData, name: str) -> FloatArray:
    return data.columns[name] if name in data.columns else np.full(len(data), np.nan)


def same_values(first: FloatArray, second: FloatArray) -> Mask:
    """Equal but for the digits beyond the fifteenth, which a spreadsheet drops when it saves."""
    with np.errstate(over="ignore"):
        return np.isclose(first, second, rtol=1e-13, atol=0, equal_nan=True)


def weekdays(dates: DateArray) -> IntArray:
    """0 for Monday to 6 for Sunday."""
    return (dates.astype(DAYS).astype(np.int64) + 3) % 7


def format_dates(dates: DateArray, offsets: IntArray | None = None) -> list[str]:
    if dates.dtype == DAYS:
        return list(np.datetime_as_string(dates).tolist())
    texts = [text.removesuffix(".000000") for text in np.datetime_as_string(dates, unit="us").tolist()]
    if offsets is None:
        return texts
    minutes = offsets.tolist()
    zones = {each: f"{'-' if each < 0 else '+'}{abs(each) // 60:02}:{abs(each) % 60:02}" for each in set(minutes)}
    return [text + zones[each] for text, each in zip(texts, minutes, strict=True)]
