"""Exchange holidays. exchange-calendars brings pandas with it, so it is imported on first use."""

from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

import numpy as np

from app.errors import InvalidError
from app.series.data import DAYS, DateArray, weekdays

_YEARS_AHEAD = 3


@dataclass(frozen=True)
class TradingDays:
    """Which days of the week an exchange opens, Monday first, and the dates among them when it does not."""

    week: tuple[bool, ...]
    holidays: tuple[str, ...]
    zone: str
    # The usual opening and close, in seconds after local midnight.
    hours: tuple[int, int]
    # By date, how many seconds before that it closes.
    early_closes: dict[str, int]


@lru_cache(maxsize=256)
def check_name(name: str) -> str:
    """The calendar's name as the library spells it. `none` asks for no calendar, and gives an empty name."""
    if name.lower() == "none":
        return ""
    import exchange_calendars

    known = {each.upper(): str(each) for each in exchange_calendars.get_calendar_names()}
    if name.upper() in known:
        return known[name.upper()]
    near = get_close_matches(name.upper(), known) or ["XNYS", "XLON", "XETR"]
    raise InvalidError(
        "unknown_calendar",
        f"There is no calendar {name!r}. Set `calendar` to an exchange's ISO 10383 code, such as {', '.join(near)}.",
        override="calendar",
        choices=sorted(known.values()),
    )


@lru_cache(maxsize=256)
def trading_days(name: str, year: int) -> TradingDays | None:
    """From `year` for three years, or as long as holidays are published; None if they are not for `year`."""
    import exchange_calendars

    for last_year in reversed(range(year, year + _YEARS_AHEAD)):
        try:
            calendar = exchange_calendars.get_calendar(name, start=f"{year:04}-01-01", end=f"{last_year:04}-12-31")
        except (ValueError, OverflowError, exchange_calendars.errors.CalendarError):
            continue
        return _describe(calendar, np.arange(f"{year:04}-01-01", f"{last_year + 1:04}-01-01", dtype=DAYS))
    return None


def _describe(calendar: Any, days: DateArray) -> TradingDays:
    sessions = calendar.sessions.to_numpy().astype(DAYS)
    week = np.bincount(weekdays(sessions), minlength=7) > len(sessions) / 20
    closed = np.setdiff1d(days[week[weekdays(days)]], sessions)
    opens, closes = (
        (times.dt.tz_convert(calendar.tz).dt.tz_localize(None).to_numpy() - sessions) // np.timedelta64(1, "s")
        for times in (calendar.opens, calendar.closes)
    )
    hours = int(np.median(opens)), int(np.median(closes))
    # A weekday that always ends early, as Friday does in Tel Aviv, is learned from the bars instead.
    usual = {day: np.median(closes[weekdays(sessions) == day]) for day in set(weekdays(sessions).tolist())}
    early = np.array([usual[day] for day in weekdays(sessions).tolist()]) - closes
    rows = np.flatnonzero(np.isin(sessions, calendar.early_closes.to_numpy().astype(DAYS)) & (early > 0))
    early_closes = {str(sessions[row]): int(early[row]) for row in rows}
    return TradingDays(tuple(week.tolist()), tuple(closed.astype(str).tolist()), str(calendar.tz), hours, early_closes)
