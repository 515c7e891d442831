"""Where the parts of a date stand in a cell of a given shape, such as `00-Jan-0000 00:00`."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from app.series.reading.cells.months import is_filler, month_numbers
from app.series.reading.cells.text import fold

Span = tuple[int, int]

_ZONE = r"""
    (?:\s*(?P<zone>z|utc|gmt)(?![a-z]) | \s+(?:[a-z]{1,3}[sd]?t|msk|uhr)(?![a-z]))?
    (?:\s*(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?(?!0))?
    (?:\s*\([a-z ]+\) | \s*\[[\w/]+\] | \s+[a-z]+/[a-z_]+)?
"""
_CLOCKS = [
    re.compile(clock + _ZONE, re.VERBOSE | re.IGNORECASE)
    for clock in (
        r"""(?:(?P<before>上午|下午|午前|午後|오전|오후)\s*)?
        (?<!0)(?P<hour>00?)[:h](?P<minute>00)(?::(?P<second>00)(?:[.,:](?P<fraction>0+))?)?(?!0)
        (?:\s*(?P<after>[apπμ])\.?\s?[mμ]\b\.?)?""",
        r"(?<=0{8})[t _-]?(?P<hour>00)(?P<minute>00)(?:(?P<second>00)(?:\.(?P<fraction>0+))?)?(?!0)",
        r"(?<=[-/.]00)[t ](?P<hour>00)(?P<minute>00)(?P<second>00)?(?!0)",
        r"(?<=00)\s(?:kl[o.]?\s)?(?P<hour>00?)\.(?P<minute>00)(?:\.(?P<second>00))?$",
        r"(?<=00)[\st](?P<hour>00?)[\s-]?(?P<after>[ap])m\b",
        r"(?<=0000-00-00)(?=z|[-+]00:00)",
    )
]
# Chinese, Japanese and Korean units and weekdays separate the numbers like punctuation.
_TOKEN = re.compile(r"0+|(?:(?![年月日년월일火水木金土曜星期周一二三四五六화수목금토요])[^\W\d_])+")
# Copied from a web page that holds the date twice, for wide and for narrow screens.
_SAID_AGAIN = re.compile(r"(?<=, 0000)[A-Z][a-z]{2}, .*")
# A period is dated by its start.
_PERIOD = re.compile(r"^(.{8,})(?: - | to |/)\1$")
_PUNCTUATION = re.compile(r"[%$€£+:;|<>\t]")


@dataclass(frozen=True)
class DateShape:
    """The spans of a cell's numbers: those of the date in the order written, and those of the clock by name."""

    numbers: tuple[Span, ...]
    clock: dict[str, Span]
    month: int | None = None
    month_first: bool = False
    quarterly: bool = False
    afternoon: bool | None = None
    # +1 or -1 where the cell states its offset from UTC.
    zone_sign: int = 0

    @property
    def is_unmistakable(self) -> bool:
        """A bare run of digits is a date only if its whole column says so."""
        is_bare = len(self.numbers) == 1 and self.month is None and not self.clock
        return not is_bare and any(self.parts(order) for order in ("ymd", "dmy"))

    def parts(self, order: str) -> dict[str, Span] | None:
        """The spans of y, m and d, where `order` settles what the shape leaves open; None if it cannot apply."""
        widths = [end - start for start, end in self.numbers]
        if len(widths) == 1 and self.month is None:
            return _split_compact(self.numbers[0], order)
        letters = self._letters(widths, order)
        if len(letters) != len(widths):
            return None
        parts = dict(zip(letters, self.numbers, strict=True))
        fits = all(
            width in ((2, 3, 4) if letter == "y" else (1, 2)) for letter, width in zip(letters, widths, strict=True)
        )
        return parts if fits else None

    def _letters(self, widths: list[int], order: str) -> str:
        year_first = widths[0] > 2 or (order[0] == "y" and widths[-1] <= 2)
        if self.month is not None:
            return "y" if len(widths) == 1 and (self.month_first or widths[0] == 4) else "yd" if year_first else "dy"
        if len(widths) == 2:
            return "" if max(widths) != 4 else "ym" if year_first else "my"
        if widths[0] > 2:
            return "ydm" if order == "ydm" else "ymd"
        return order if year_first or order[0] != "y" else ""


def _split_compact(span: Span, order: str) -> dict[str, Span] | None:
    start, end = span
    if end - start not in (6, 8):
        return None
    parts = {}
    for letter in order:
        width = end - span[0] - 4 if letter == "y" else 2
        parts[letter], start = (start, start + width), start + width
    return parts


@lru_cache(maxsize=4096)
def study(shape: str) -> DateShape | None:
    """None if no date has this shape."""
    if "00" not in shape:
        return None
    shape = _PERIOD.sub(r"\1", _SAID_AGAIN.sub("", shape).rstrip())
    clock = next(filter(None, (pattern.search(shape) for pattern in _CLOCKS)), None)
    if clock is None:
        return _study_day(shape)
    day = _study_day(shape[: clock.start()] + " " * len(clock[0]) + shape[clock.end() :])
    return day and _with_clock(day, clock)


def _with_clock(day: DateShape, clock: re.Match[str]) -> DateShape:
    found = {name: text for name, text in clock.groupdict().items() if text}
    if "hour" not in found:
        return day
    half = (found.get("after") or found.get("before") or "").lower()
    return replace(
        day,
        clock={name: clock.span(name) for name, text in found.items() if text[0] == "0"},
        afternoon=half in ("p", "μ", "下午", "午後", "오후") if half else None,
        zone_sign=int("zone" in found) if "sign" not in found else 1 if found["sign"] == "+" else -1,
    )


def _study_day(shape: str) -> DateShape | None:
    tokens = list(_TOKEN.finditer(shape))
    numbers = tuple(token.span() for token in tokens if token[0][0] == "0")
    words = [(token.start(), fold(token[0])) for token in tokens if token[0][0] != "0"]
    # In "mar. 2 janv. 2024" and "mar 02/01/2024", "mar" is Tuesday.
    months = [(start, word) for start, word in words if word in month_numbers()][-1:] if len(numbers) < 3 else []
    others = [word for start, word in words if (start, word) not in months]
    quarterly = others == ["q"] and len(numbers) == 2
    if (
        not 1 <= len(numbers) <= 3
        or _PUNCTUATION.search(shape.strip())
        or not (quarterly or all(map(is_filler, others)))
    ):
        return None
    if not months:
        return DateShape(numbers, {}, quarterly=quarterly)
    start, word = months[0]
    return DateShape(numbers, {}, month=month_numbers()[word], month_first=start < numbers[0][0])
