"""What a column's title says that it holds."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import cache, lru_cache

from app.series.reading.cells import numbers
from app.series.reading.cells import vocabulary as words
from app.series.reading.cells.text import fold

_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z]{2})(?=\d)")
_NUMBERING = re.compile(r"^\d[a-z]?\. ")
_TICKER = re.compile(r"\^?[A-Z]{1,5}(?:[-.=][A-Z]{1,3})?")
_SEPARATORS = re.compile(r"[\s!-/:-@\[-`{-~、。]+")
# Hebrew, Arabic, Indic, Thai and East Asian scripts join words, or their articles, without spaces.
_FIRST_UNSPACED_LETTER = "\u0590"


class Role(IntEnum):
    """From `UNKNOWN` up, a column can be the price, and the higher role wins."""

    DATE = 0
    ID = 1
    OTHER = 2
    OPEN = 3
    HIGH = 4
    LOW = 5
    VOLUME = 6
    UNKNOWN = 7
    PRICE = 8
    LAST = 9
    SETTLEMENT = 10
    CLOSE = 11
    ADJUSTED = 12


_LETTERS = {"o": Role.OPEN, "h": Role.HIGH, "l": Role.LOW, "c": Role.CLOSE, "v": Role.VOLUME}
# The first vocabulary that a title draws on gives its role.
_ROLES = (
    (words.DERIVED, Role.OTHER),
    (words.VOLUME, Role.VOLUME),
    (words.DATE, Role.DATE),
    (words.OPEN, Role.OPEN),
    (words.HIGH, Role.HIGH),
    (words.LOW, Role.LOW),
    (words.CLOSE, Role.CLOSE),
    (words.OTHER_FIGURE, Role.OTHER),
    (words.SETTLEMENT, Role.SETTLEMENT),
    (words.LAST, Role.LAST),
    (words.PRICE, Role.PRICE),
    (words.ADJUSTED, Role.ADJUSTED),
)
_SHORT_TITLE = 4
_WIDEST_BARS = 16


def roles(titles: Sequence[str]) -> list[Role]:
    """Single letters count only as a set, since `C` and `V` are also tickers."""
    letters = [_LETTERS.get(normal(title)) for title in titles]
    abbreviated = len(set(letters) - {None}) >= 3 or ("c" in titles and "t" in titles)
    found = [letter if letter and abbreviated else role(title) for title, letter in zip(titles, letters, strict=True)]
    may_be_bars = max(found, default=Role.CLOSE) < Role.CLOSE and len(titles) <= _WIDEST_BARS
    return (may_be_bars and _without_the_ticker(titles)) or found


def _without_the_ticker(titles: Sequence[str]) -> list[Role] | None:
    """The roles of bars whose ticker is a word too, as in `LOW.High` and `LOW.Close`."""
    capitals = [set(re.findall("[A-Z]{2,5}", title)) for title in titles if mentions(title, words.CLOSE)]
    for ticker in sorted(set.intersection(*capitals)) if capitals else ():
        found = [role(title.replace(ticker, "", 1)) for title in titles]
        if sum(ticker in title for title in titles) >= 3 and max(found) >= Role.CLOSE:
            return found
    return None


@lru_cache(maxsize=4096)
def role(title: str) -> Role:
    if is_exactly(title, words.BARE_DATE):
        return Role.DATE
    is_code = _ends_with(title, "id code symbol ticker 代码 代碼 コード 코드") and not mentions(title, "status flag")
    if is_code or is_exactly(title, words.ID):
        return Role.ID
    found = next((each for vocabulary, each in _ROLES if mentions(title, vocabulary)), Role.UNKNOWN)
    if found < Role.CLOSE and len(normal(title).split()) > _SHORT_TITLE:
        # A description such as "Spot price, dollars per barrel" uses many words in other senses.
        return Role.DATE if mentions(normal(title).split()[0], words.DATE) else Role.UNKNOWN
    return Role.ADJUSTED if found >= Role.PRICE and is_adjusted(title) else found


def is_adjusted(title: str) -> bool:
    """A note that follows the title, as in "Close price adjusted for splits", counts only if it names dividends."""
    parts = normal(title).split()
    is_whole = len(parts) <= _SHORT_TITLE or mentions(title, "dividend*")
    return mentions(" ".join(parts if is_whole else parts[:2]), words.ADJUSTED) and not mentions(title, words.NEGATION)


def is_plain(title: str) -> bool:
    """Whether a title names a price and nothing else, unlike `Close T` or `close_y`."""
    parts = normal(title).split()
    return all(role(word) >= Role.PRICE and (len(word) > 1 or len(parts) == 1) for word in parts)


def mentions(title: str, vocabulary: str) -> bool:
    return _pattern(vocabulary).search(normal(title)) is not None


def is_exactly(title: str, vocabulary: str) -> bool:
    return _pattern(vocabulary).fullmatch(normal(title)) is not None


def is_ticker(title: str) -> bool:
    """Whether a title may be a ticker, whatever else its letters spell."""
    return _TICKER.fullmatch(title) is not None and not is_exactly(title, words.NO_TICKER)


def are_tickers(titles: Sequence[str]) -> bool:
    """Among `AAPL` and `MSFT`, the titles `LOW`, `T` and `NAV` name companies too."""
    return all(map(is_ticker, titles)) and Role.UNKNOWN in roles(titles)


def is_unit(word: str) -> bool:
    """Whether a word of a title is a currency, or says how a price is quoted."""
    return (len(word) > 2 and numbers.study(f"0 {word}") is not None) or is_exactly(word, words.UNIT)


@lru_cache(maxsize=4096)
def other_words(title: str) -> frozenset[str]:
    """What a title says besides its role, such as the ticker in `AAPL.Close`."""
    return frozenset(word for word in normal(title).split() if role(word) == Role.UNKNOWN)


@lru_cache(maxsize=4096)
def normal(title: str) -> str:
    spaced = _CAMEL_HUMP.sub(" ", _NUMBERING.sub("", title)).replace("%", " pct ")
    return _SEPARATORS.sub(" ", fold(spaced)).strip()


def _ends_with(title: str, vocabulary: str) -> bool:
    return any(found.end() == len(normal(title)) for found in _pattern(vocabulary).finditer(normal(title)))


@cache
def _pattern(vocabulary: str) -> re.Pattern[str]:
    spaced: list[str] = []
    unspaced: list[str] = []
    for word in sorted(fold(vocabulary).split(), key=len, reverse=True):
        is_unspaced = len(word) > 1 and word[0] >= _FIRST_UNSPACED_LETTER
        (unspaced if is_unspaced else spaced).append(word.replace("_", " ").replace("*", r"\w*"))
    return re.compile("|".join([rf"\b(?:{'|'.join(spaced)})\b", *unspaced]))
