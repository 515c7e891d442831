"""The power law between a day's spread and its volume, overall and by period (Lu, section 6)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields

import numpy as np

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.report import Cell, Chart, Report, Table
from solver.arrays import FloatArray, IntArray
from solver.problems import SolverError
from solver.volatility.spread_volume import LEAST_DAYS, PowerLaw, can_fit, lowess_curve, power_law

_COLUMNS = ("high", "low", "volume")
_USUAL_PARTS = 4
_CURVE_POINTS = 100
_MOST_POINTS = 10_000
_OVERALL = "overall"


@dataclass(frozen=True)
class SpreadVolumeStudy:
    """`spread` and `volume` cover every row; `days` are the rows in which both are above zero."""

    spread: FloatArray
    volume: FloatArray
    days: IntArray
    periods: dict[str, range]

    @classmethod
    def prepare(
        cls, columns: Mapping[str, FloatArray], periods: int | Sequence[range] | None = None, *, relative: bool = False
    ) -> "SpreadVolumeStudy":
        """Quick. `periods` are ranges of rows, or how many equal parts to make of the usable days.

        The spread is high − low; if `relative`, in percent of their midpoint.
        """
        high, low, volume = _read_columns(columns)
        with np.errstate(all="ignore"):
            spread = 200 * (high - low) / (high + low) if relative else high - low
        days = np.flatnonzero((high > low) & (spread > 0) & np.isfinite(spread) & (volume > 0))
        if not can_fit(np.log(volume[days]), np.log(spread[days])):
            raise SolverError(
                "too_few_days",
                f"The study needs {LEAST_DAYS} days with a spread and a volume above zero, both varying. "
                f"Of the {len(spread)} days, {np.sum(spread > 0)} have a spread, {np.sum(volume > 0)} a volume "
                f"and {len(days)} both.",
            )
        ranges = periods if isinstance(periods, Sequence) else _equal_parts(days, len(spread), periods)
        named = {f"period_{number}": period for number, period in enumerate(ranges, start=1)}
        return cls(spread, volume, days, {_OVERALL: range(len(spread)), **named})

    def run(self, labels: Sequence[Cell]) -> Report:
        """`labels` holds each row's date, or else its position."""
        samples = {name: self._logarithms(period) for name, period in self.periods.items()}
        laws = {name: power_law(*sample) for name, sample in samples.items() if can_fit(*sample)}
        return Report(
            findings=_findings(laws),
            tables=[self._laws(laws, labels), _curves(samples, laws), self._points(laws[_OVERALL], labels)],
            charts=_charts(list(laws)),
            warnings=self._notices([name for name in samples if name not in laws]),
        )

    def _logarithms(self, period: range) -> tuple[FloatArray, FloatArray]:
        days = self.days[(period.start <= self.days) & (self.days < period.stop)]
        return np.log(self.volume[days]), np.log(self.spread[days])

    def _laws(self, laws: Mapping[str, PowerLaw], labels: Sequence[Cell]) -> Table:
        unknown = dict.fromkeys(field.name for field in fields(PowerLaw))
        rows = (
            {
                "period": name,
                "first_date": labels[period[0]],
                "last_date": labels[period[-1]],
                "days": (used := len(self._logarithms(period)[0])),
                "left_out": len(period) - used,
                **(asdict(laws[name]) if name in laws else unknown),
            }
            for name, period in self.periods.items()
        )
        note = (
            "ln spread = intercept + exponent · ln volume. Plain standard errors take the days as independent, "
            "which they are not; the HAC errors are the ones to trust."
        )
        return Table.from_rows("power_law", "Power law by period", rows, note=note)

    def _points(self, law: PowerLaw, labels: Sequence[Cell]) -> Table:
        days = self.days[:: -(-len(self.days) // _MOST_POINTS)]
        days = days[np.argsort(self.volume[days], kind="stable")]
        log_volume = np.log(self.volume[days])
        parts = {name: period for name, period in self.periods.items() if name != _OVERALL}
        columns: dict[str, Iterable[object]] = {
            "date": [labels[day] for day in days],
            "period": [next((name for name, part in parts.items() if day in part), None) for day in days.tolist()],
            "volume": self.volume[days],
            "spread": self.spread[days],
            "power_law": np.exp(law.intercept + law.exponent * log_volume),
            "lowess": np.exp(lowess_curve(*self._logarithms(self.periods[_OVERALL]), log_volume)),
        }
        thinned = f" Thinned evenly to {len(days):,} of them." if len(days) < len(self.days) else ""
        return Table.from_columns("days", "Days", columns, note=f"By volume, with the overall fits.{thinned}")

    def _notices(self, unfitted: Sequence[str]) -> list[Notice]:
        notices = []
        if left_out := len(self.spread) - len(self.days):
            message = (
                f"{left_out} of {len(self.spread)} days were left out: {np.sum(~(self.spread > 0))} have no spread "
                f"and {np.sum(~(self.volume > 0))} no volume."
            )
            notices.append(Notice(code="days_left_out", message=message))
        if unfitted:
            message = f"No line was fitted for {', '.join(unfitted)}: that takes {LEAST_DAYS} usable days that differ."
            notices.append(Notice(code="period_not_fitted", message=message))
        return notices


def _read_columns(columns: Mapping[str, FloatArray]) -> list[FloatArray]:
    found = {name.lower(): values for name, values in columns.items() if not np.isnan(values).all()}
    if missing := [name for name in _COLUMNS if name not in found]:
        raise SolverError(
            "missing_column",
            f"The spread-volume study needs high, low and volume, and the series has no {' and no '.join(missing)}. "
            "Upload a file that has them, or send them in `columns`.",
        )
    return [found[name] for name in _COLUMNS]


def _equal_parts(days: IntArray, rows: int, parts: int | None) -> list[range]:
    most = len(days) // LEAST_DAYS
    if parts is not None and parts > most:
        raise SolverError(
            "too_few_days", f"A period needs {LEAST_DAYS} usable days, so {len(days)} make at most {most} `periods`."
        )
    starts = [0, *(int(part[0]) for part in np.array_split(days, parts or min(_USUAL_PARTS, most))[1:])]
    return [range(start, stop) for start, stop in zip(starts, [*starts[1:], rows], strict=True)]


def _curves(samples: Mapping[str, tuple[FloatArray, FloatArray]], laws: Mapping[str, PowerLaw]) -> Table:
    log_volume = samples[_OVERALL][0]
    grid = np.linspace(log_volume.min(), log_volume.max(), _CURVE_POINTS)
    columns = {"volume": np.exp(grid), **{name: np.exp(lowess_curve(*samples[name], grid)) for name in laws}}
    note = "The smoothed spread, null outside a period's volumes. On log scales a power law is a straight line."
    return Table.from_columns("lowess", "Lowess curves", columns, note=note)


def _findings(laws: Mapping[str, PowerLaw]) -> list[str]:
    """The periods are not tested against each other: on short ones the HAC errors are too small for that."""
    shown = {name: f"{law.exponent:.2f} ± {law.exponent_se_hac:.2f}" for name, law in laws.items()}
    findings = [
        f"The spread goes with volume to the power {shown[_OVERALL]} (one HAC error), "
        f"which explains {laws[_OVERALL].r_squared:.0%} of the variance of its logarithm."
    ]
    periods = sorted((name for name in laws if name != _OVERALL), key=lambda name: laws[name].exponent)
    if len(periods) > 1:
        low, *_, high = periods
        findings.append(f"By period the exponent runs from {shown[low]} in {low} to {shown[high]} in {high}.")
    return findings


def _charts(fitted: list[str]) -> list[Chart]:
    on_log_scales = {"x": "volume", "y_label": "spread", "log_x": True, "log_y": True}
    return [
        Chart(
            title="Spread against volume",
            table="days",
            points=["spread"],
            lines=["power_law", "lowess"],
            **on_log_scales,
        ),
        Chart(title="Lowess curves by period", table="lowess", lines=fitted, **on_log_scales),
        Chart(title="Exponent by period", table="power_law", x="period", bars=["exponent"]),
    ]
