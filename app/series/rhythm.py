"""When a series' rows come: learned from its last dates and its calendar, and stored with it."""

from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, Field, TypeAdapter

from app.series import calendars
from app.series.data import DAYS, DateArray, SeriesData, weekdays
from solver.arrays import IntArray

# Enough for eleven days of round-the-clock minute bars.
RHYTHM_ROWS = 16_384

_DAILY_ROWS = 120
_INTRADAY_DAYS = 22
_LONGEST_HORIZON_DAYS = 20_000
_DAY_SECONDS = 86_400
_PAUSE_SECONDS = 20 * 60
_WORKING_WEEK = (True,) * 5 + (False,) * 2

# The first and the last bar of a stretch of trading, in seconds after midnight.
Session = tuple[int, int]


class Daily(BaseModel):
    kind: Literal["daily"] = "daily"
    week: tuple[bool, ...]
    holidays: tuple[str, ...] = ()

    def advance(self, last: np.datetime64, rows: int) -> np.datetime64:
        day = last.astype(DAYS)
        target: np.datetime64 = np.busday_offset(day, rows, "backward", self.week, self.holidays)
        return target + (last - day)


class Weekly(BaseModel):
    """Every so many days. `shift` leads from the last row to its usual weekday, should a holiday have moved it."""

    kind: Literal["weekly"] = "weekly"
    days: int
    shift: int = 0

    def advance(self, last: np.datetime64, rows: int) -> np.datetime64:
        return last + np.timedelta64(self.shift + rows * self.days, "D")


class Monthly(BaseModel):
    """On a `day` of the month, where 31 is its end, and perhaps on working days only."""

    kind: Literal["monthly"] = "monthly"
    months: int
    day: int
    working_days: bool

    def advance(self, last: np.datetime64, rows: int) -> np.datetime64:
        month = last.astype("datetime64[M]") + rows * self.months
        target: np.datetime64 = min(month.astype(DAYS) + self.day - 1, (month + 1).astype(DAYS) - 1)
        if not self.working_days:
            return target
        return np.busday_offset(target, 0, "modifiedfollowing")


class Intraday(BaseModel):
    """A bar every `step` seconds through each weekday's sessions."""

    kind: Literal["intraday"] = "intraday"
    step: float
    sessions: list[list[Session]]
    holidays: tuple[str, ...] = ()

    def advance(self, last: np.datetime64, rows: int) -> np.datetime64:
        day = last.astype(DAYS)
        now = float((last - day) / np.timedelta64(1, "s"))
        for _ in range(_LONGEST_HORIZON_DAYS):
            for first, final in [] if str(day) in self.holidays else self.sessions[int(weekdays(np.array(day)))]:
                first_bar = first if now < first else now + self.step
                bars = max(int((final - first_bar) // self.step) + 1, 0)
                if rows <= bars:
                    return _at(day, first_bar + (rows - 1) * self.step)
                rows -= bars
            day, now = day + 1, -1.0
        return _at(day, 0)


Rhythm = Daily | Weekly | Monthly | Intraday
RHYTHM: TypeAdapter[Rhythm] = TypeAdapter(Annotated[Rhythm, Field(discriminator="kind")])


def learn(data: SeriesData) -> Rhythm | None:
    """None for a series without dates."""
    if data.dates is None:
        return None
    dates = data.dates[-RHYTHM_ROWS:]
    exchange = calendars.trading_days(data.calendar, dates[-1].item().year) if data.calendar else None
    if len(dates) > len(np.unique(dates.astype(DAYS))):
        step = np.median(np.diff(data[-RHYTHM_ROWS:].instants) / np.timedelta64(1, "s"))
        if step < _DAY_SECONDS * 0.8:
            return _intraday(dates, float(step), exchange)
    days = np.unique(dates[-_DAILY_ROWS:].astype(DAYS))
    gap = np.median(np.diff(days).astype(np.int64)) if len(days) > 1 else 1
    if gap >= 27:
        return _monthly(days, round(gap / 30.44))
    if gap >= 6:
        return _weekly(days, round(gap))
    return Daily(week=exchange.week, holidays=exchange.holidays) if exchange else Daily(week=_usual_week(days))


def _usual_week(days: DateArray) -> tuple[bool, ...]:
    """A day of the week is open if it has a row at least half the time; Monday to Friday if too few rows tell."""
    chances = np.bincount(weekdays(np.arange(days[0], days[-1] + 1)), minlength=7)
    rows = np.bincount(weekdays(days), minlength=7)
    week = 2 * rows >= chances
    if chances.max() < 3:
        week[:5], week[5:] = True, rows[5:].any()
    return tuple(week.tolist()) if week.any() else _WORKING_WEEK


def _weekly(days: DateArray, gap: int) -> Weekly:
    if gap % 7:
        return Weekly(days=gap)
    usual = int(np.bincount(weekdays(days)).argmax())
    return Weekly(days=gap, shift=usual - int(weekdays(days)[-1]))


def _monthly(days: DateArray, months: int) -> Monthly:
    day_of_month = (days - days.astype("datetime64[M]")).astype(np.int64) + 1
    usual = int(np.bincount(day_of_month).argmax())
    at_the_end = np.median(day_of_month) >= 28 and day_of_month.max() > 28
    working_days = len(days) >= 6 and bool(np.is_busday(days).all())
    return Monthly(months=months, day=31 if at_the_end else usual, working_days=working_days)


def _intraday(dates: DateArray, step: float, exchange: calendars.TradingDays | None) -> Intraday:
    dates = dates[dates >= dates[-1] - np.timedelta64(_INTRADAY_DAYS, "D")]
    days = dates.astype(DAYS)
    seconds = (dates - days).astype("timedelta64[s]").astype(np.int64)
    if dates[-1] - dates[0] >= np.timedelta64(7, "D"):
        sessions = [_sessions(seconds[weekdays(days) == weekday], step) for weekday in range(7)]
    else:
        # Within one day, or without a break, nothing says that trading ever stops.
        unbroken = days[0] == days[-1] or np.diff(dates).max() <= np.timedelta64(int(step + _PAUSE_SECONDS), "s")
        hours = [(int(seconds[-1] % step), _DAY_SECONDS - 1)] if unbroken else _sessions(seconds, step)
        week = exchange.week if exchange else _usual_week(np.unique(days))
        sessions = [hours if is_open else [] for is_open in week]
    return Intraday(step=step, sessions=sessions, holidays=exchange.holidays if exchange else ())


def _sessions(seconds: IntArray, step: float) -> list[Session]:
    times = np.unique(seconds)
    stretches = np.split(times, np.flatnonzero(np.diff(times) > max(1.5 * step, _PAUSE_SECONDS)) + 1)
    return [(int(stretch[0]), int(stretch[-1])) for stretch in stretches if len(stretch)]


def _at(day: np.datetime64, seconds: float) -> np.datetime64:
    return day + np.timedelta64(round(seconds * 1e6), "us")
