"""When a series' rows come: learned from its last dates and its calendar, and stored with it."""

from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, Field, TypeAdapter

from app.series import calendars, clocks
from app.series.data import DAYS, TIMES, DateArray, SeriesData, weekdays
from solver.arrays import IntArray

# Enough for eleven days of round-the-clock minute bars.
RHYTHM_ROWS = 16_384

_DAILY_ROWS = 120
_INTRADAY_DAYS = 22
_DAY_SECONDS = 86_400
_PAUSE_SECONDS = 20 * 60
_WORKING_WEEK = (True,) * 5 + (False,) * 2

# The first and the last bar of a stretch of trading, in seconds after midnight.
Session = tuple[int, int]


class Daily(BaseModel):
    kind: Literal["daily"] = "daily"
    week: tuple[bool, ...]
    holidays: tuple[str, ...] = ()

    def following(self, last: np.datetime64, rows: int) -> DateArray:
        day = last.astype(DAYS)
        days: DateArray = np.busday_offset(day, np.arange(1, rows + 1), "backward", self.week, self.holidays)
        return days + (last - day)


class Weekly(BaseModel):
    """Every so many days. `shift` leads from the last row to its usual weekday, should a holiday have moved it."""

    kind: Literal["weekly"] = "weekly"
    days: int
    shift: int = 0

    def following(self, last: np.datetime64, rows: int) -> DateArray:
        days: DateArray = last + (self.shift + np.arange(1, rows + 1) * self.days).astype("timedelta64[D]")
        return days


class Monthly(BaseModel):
    """On a `day` of the month, where 31 is its end, and perhaps on working days only."""

    kind: Literal["monthly"] = "monthly"
    months: int
    day: int
    working_days: bool

    def following(self, last: np.datetime64, rows: int) -> DateArray:
        months = last.astype("datetime64[M]") + np.arange(1, rows + 1) * self.months
        days: DateArray = np.minimum(months.astype(DAYS) + self.day - 1, (months + 1).astype(DAYS) - 1)
        return np.busday_offset(days, 0, "modifiedfollowing") if self.working_days else days


class Intraday(BaseModel):
    """A bar every `step` seconds through each weekday's sessions, by the clock of `zone` or else of the stamps."""

    kind: Literal["intraday"] = "intraday"
    step: float
    sessions: list[list[Session]]
    holidays: tuple[str, ...] = ()
    zone: str | None = None
    # By date, how many seconds before its usual time the exchange closes.
    early_closes: dict[str, int] = {}

    def following(self, last: np.datetime64, rows: int) -> DateArray:
        day = last.astype(DAYS)
        now = float((last - day) / np.timedelta64(1, "s"))
        parts = [np.empty(0, TIMES)]
        while rows:
            for first, final in self._sessions_on(day):
                first_bar = first if now < first else now + self.step
                bars = min(max(int((final - first_bar) // self.step) + 1, 0), rows)
                parts.append(day + np.round((first_bar + np.arange(bars) * self.step) * 1e6).astype("timedelta64[us]"))
                rows -= bars
            day, now = day + 1, -1.0
        return np.concatenate(parts)

    def _sessions_on(self, day: np.datetime64) -> list[Session]:
        sessions = [] if str(day) in self.holidays else self.sessions[int(weekdays(np.array(day)))]
        if not sessions or str(day) not in self.early_closes:
            return sessions
        # A bar that the close cuts short is still a bar.
        end = sessions[-1][1] - int(self.early_closes[str(day)] // self.step * self.step)
        return [(first, min(final, end)) for first, final in sessions]


Rhythm = Daily | Weekly | Monthly | Intraday
RHYTHM: TypeAdapter[Rhythm] = TypeAdapter(Annotated[Rhythm, Field(discriminator="kind")])


def as_json(data: SeriesData) -> str | None:
    """The series of a watchlist mostly share their dates, so the rhythm is learned once for all of them."""
    if data.dates is None:
        return None
    end = slice(-RHYTHM_ROWS if data.intraday else -_DAILY_ROWS, None)
    offsets = None if data.offsets is None else data.offsets[end].astype(np.int64).tobytes()
    return _as_json(data.dates[end].tobytes(), data.intraday, offsets, data.calendar)


@lru_cache(maxsize=32)
def _as_json(dates: bytes, intraday: bool, offsets: bytes | None, calendar: str | None) -> str | None:
    stamps = np.frombuffer(dates, TIMES if intraday else DAYS)
    minutes = None if offsets is None else np.frombuffer(offsets, np.int64)
    rhythm = learn(SeriesData(np.empty(len(stamps)), stamps, calendar=calendar, offsets=minutes))
    return rhythm.model_dump_json() if rhythm else None


def learn(data: SeriesData) -> Rhythm | None:
    """None for a series without dates."""
    if data.dates is None:
        return None
    dates, data = data.dates[-RHYTHM_ROWS:], data[-RHYTHM_ROWS:]
    exchange = calendars.trading_days(data.calendar, dates[-1].item().year) if data.calendar else None
    if data.intraday and len(dates) > len(np.unique(dates.astype(DAYS))):
        step = np.median(np.diff(data.instants) / np.timedelta64(1, "s"))
        if step < _DAY_SECONDS * 0.8:
            return _intraday(data[dates >= dates[-1] - np.timedelta64(_INTRADAY_DAYS, "D")], float(step), exchange)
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


def _intraday(data: SeriesData, step: float, exchange: calendars.TradingDays | None) -> Intraday:
    assert data.dates is not None
    zone = clocks.zone_of(data, exchange)
    dates = clocks.to_local(data.instants, zone) if zone else data.dates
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
    if exchange is None:
        return Intraday(step=step, sessions=sessions)
    return Intraday(
        step=step, sessions=sessions, holidays=exchange.holidays, zone=zone, early_closes=exchange.early_closes
    )


def _sessions(seconds: IntArray, step: float) -> list[Session]:
    times = np.unique(seconds)
    stretches = np.split(times, np.flatnonzero(np.diff(times) > max(1.5 * step, _PAUSE_SECONDS)) + 1)
    return [(int(stretch[0]), int(stretch[-1])) for stretch in stretches if len(stretch)]
