"""Text and numbers as they are shown."""

import math

MISSING = "-"

_PRICE_DIGITS = 5


def printable(text: str) -> str:
    """One line that cannot steer a terminal: control characters are written out, as in a Python string."""
    return "".join(each if each.isprintable() else _spelt_out(each) for each in text)


def _spelt_out(character: str) -> str:
    return " " if character.isspace() else character.encode("unicode_escape").decode()


def figure(value: float | None, style: str = ".3f") -> str:
    return MISSING if value is None else format(value, style)


def price(value: float, like: float) -> str:
    """With as many decimals as suit the price `like`, so that prices of one series line up."""
    magnitude = math.floor(math.log10(abs(like))) if like else 0
    return f"{value:,.{max(2, _PRICE_DIGITS - 1 - magnitude)}f}"


def price_range(low: float, high: float, like: float) -> str:
    return f"{price(low, like)} to {price(high, like)}"


def change(value: float, base: float) -> str:
    return f"{value / base - 1:+z.2%}"


def chance(probability: float) -> str:
    """Rounding must not make a thing certain, or impossible."""
    return "<1%" if probability < 0.005 else ">99%" if probability > 0.995 else f"{probability:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
