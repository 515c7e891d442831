"""Words each fault as a warning: the date, the evidence, and the request that mends it."""

from dataclasses import dataclass
from fractions import Fraction
from urllib.parse import quote

import numpy as np

from app.series import faults
from app.series.data import SeriesData
from app.series.faults import Fault

_UNITS = {"day": 1, "hour": 24, "minute": 1440, "second": 86_400}


@dataclass(frozen=True)
class Wording:
    """For the rows `data` of the series `name`, the first of which is at `first_position`."""

    name: str
    data: SeriesData
    first_position: int

    def suspected_bad_price(self, fault: Fault) -> str:
        before, price, after = self.data.prices[[fault.first - 1, fault.first, fault.last + 1]]
        return (
            f"The price at {self._span(fault)} is {price:.8g}, between {before:.8g} and {after:.8g}{_usual(fault)}. "
            "It stays stored, but models and forecasts leave it out. "
            f"Take it out with {self._delete(fault.first, fault.last)}, or {self._correct()}."
        )

    def suspected_split(self, fault: Fault) -> str:
        row = fault.first
        before, after = self.data.prices[[row - 1, row]].tolist()
        remedy = f"send adjusted prices with `PUT /series/{self.name}`"
        if self.data.dates is not None:
            ratio = _split_ratio(after / before)
            body = f'{{"dates": ["{self.label(row - 1)}"], "prices": [{before * ratio:.10g}]}}'
            remedy = f"`{self._append}?restate=true` with `{body}` multiplies the earlier prices by {ratio:.6g}"
        wrong = f" If the price is wrong: {self._delete(row, row)}." if row == len(self.data) - 1 else ""
        return (
            f"The price jumps at {self.label(row)} from {before:.8g} to {after:.8g}{_usual(fault)}: perhaps an "
            f"unadjusted split. If so, {remedy}; or train with a later `start`.{wrong} A real move needs nothing."
        )

    def frozen_price(self, fault: Fault) -> str:
        return (
            f"The price stands at {self.data.prices[fault.first]:.8g} from {self._span(fault)}: "
            f"{fault.last - fault.first + 1:,} repeats, where the most before was {fault.usual:.0f}. Ranges made from "
            f"them are too narrow. If the feed froze, take them out with {self._delete(fault.first, fault.last)}, "
            f"or {self._correct()}."
        )

    def date_gap(self, fault: Fault) -> str:
        row = fault.first
        return (
            f"There is no row in the {self._step(row, row)} between {self.label(row - 1)} and {self.label(row)}, "
            f"where the usual step is {_duration(fault.usual)}, and models take that for one step. Send the missing "
            f"rows to `{self._append}`, or if the date is wrong, take the row out with {self._delete(row, row)}."
        )

    def future_date(self, fault: Fault) -> str:
        return (
            f"The series has a date after today: {self._span(fault)}. Forecasts start from its last row. "
            f"If that is a slip, mend it with {self._delete(fault.first, fault.last)}."
        )

    def other_spacing(self, fault: Fault) -> str:
        return (
            f"The rows from {self._span(fault)} come every {self._step(fault.first, fault.last)}, and those before "
            f"every {_duration(fault.usual)}. Models count rows, not time. Take them out with "
            f"{self._delete(fault.first, fault.last)}, and store them as a series of their own."
        )

    def other_symbol(self, fault: Fault) -> str:
        assert self.data.other_symbol is not None
        return self.under_symbol(fault, self.data.other_symbol["symbol"], self.data.other_symbol["expected"])

    def under_symbol(self, fault: Fault, symbol: str, expected: str) -> str:
        return (
            f"The rows of {self._span(fault)} came under the symbol {symbol!r}, not {expected!r}. Take them out with "
            f"{self._delete(fault.first, fault.last)}, or if the ticker has changed, send the whole history with "
            f"`PUT /series/{self.name}`."
        )

    def label(self, row: int) -> str:
        return self.data.date_at(row) or f"position {self.first_position + row}"

    @property
    def _append(self) -> str:
        return f"POST /series/{self.name}/prices"

    def _correct(self) -> str:
        request = f"PUT /series/{self.name}" if self.data.dates is None else f"{self._append}?overwrite=true"
        return f"send the right prices with `{request}`"

    def _delete(self, first: int, last: int) -> str:
        return deletion(self.name, *(self.data.date_at(row) or self.first_position + row for row in (first, last)))

    def _span(self, fault: Fault) -> str:
        return " to ".join(dict.fromkeys([self.label(fault.first), self.label(fault.last)]))

    def _step(self, first: int, last: int) -> str:
        return _duration(float(np.median(faults.steps_in_days(self.data[first - 1 : last + 1].instants))))


def deletion(name: str, start: str | int, end: str | int) -> str:
    return f"`DELETE /series/{name}/prices?start={quote(str(start), ':')}&end={quote(str(end), ':')}`"


def _usual(fault: Fault) -> str:
    return "" if np.isnan(fault.usual) else f", where 99 moves in 100 are within {100 * np.expm1(fault.usual):.2g}%"


def _split_ratio(jump: float) -> float:
    """The simplest ratio of whole numbers that is within a day's move of the jump."""
    larger = max(jump, 1 / jump)
    simple = (float(Fraction(min(larger, 1e12)).limit_denominator(most)) for most in (1, 2, 4))
    ratio = next((each for each in simple if abs(each / larger - 1) < 0.05), larger)
    return ratio if jump > 1 else 1 / ratio


def _duration(days: float) -> str:
    unit = next((unit for unit, per_day in _UNITS.items() if days * per_day > 0.999), "second")
    count = round(days * _UNITS[unit], 1)
    return f"{count:,g} {unit}{'' if count == 1 else 's'}"
