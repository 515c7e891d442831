"""GARCH(1,1), EWMA, local ARCH and the plain local fit side by side (Lu, section 6)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.report import Cell, Chart, Report, Table
from solver.arrays import FloatArray, IntArray
from solver.problems import SolverError
from solver.progress import Progress, no_progress, part_of
from solver.studies.volatility import scores
from solver.studies.volatility.findings import volatility_findings
from solver.studies.volatility.moving_garch import garch_report
from solver.studies.volatility.options import VolatilityOptions
from solver.studies.volatility.returns import returns_report
from solver.training.experiment import check_prices
from solver.volatility.contenders import Contender, contenders, least_local_rows
from solver.volatility.halts import HALT_ROWS, without_halts

_MOST_RETURNS = 10_000
_LEAST_KNOWN = 100
_LEAST_TEST = 30
_USUAL_TEST = 1000
_MEMORY = 2000  # rows that a forecast is fitted on
_REFITS = 10
_SHORT_SAMPLE = 350
_ROUNDING = 1e-11  # in percent: returns that differ by less are the noise of floating point


@dataclass(frozen=True)
class Estimates:
    """One method's volatility in percent, NaN where its fit failed."""

    fitted: FloatArray
    tested: FloatArray
    ahead: FloatArray
    failures: list[str]


@dataclass(frozen=True)
class VolatilityStudy:
    returns: FloatArray  # simple returns in percent
    positions: IntArray  # of the price that ends each return
    options: VolatilityOptions
    test: range
    notices: list[Notice]

    @classmethod
    def prepare(cls, prices: FloatArray, options: VolatilityOptions) -> "VolatilityStudy":
        """Check `prices` (rows,), quickly. Raises SolverError for a sample from which nothing sound can come."""
        check_prices(prices)
        returns = 100 * np.diff(prices) / prices[:-1]
        moving = np.flatnonzero(without_halts(returns))
        kept = moving[-_MOST_RETURNS:]
        test = _test_rows(len(kept), len(returns) - len(moving), options)
        if min(np.abs(part - part.mean()).std() for part in np.split(returns[kept], [test.start])) < _ROUNDING:
            raise SolverError(
                "constant_returns",
                "The returns are all of one size, in the rows to fit or in those to test, so there is no volatility "
                "to estimate. Choose a stretch in which they vary with `start` and `end`.",
            )
        return cls(returns[kept], kept + 1, options, test, _sample_notices(len(returns), len(moving)))

    def run(self, labels: Sequence[Cell], progress: Progress = no_progress) -> Report:
        """`labels` holds each price's date, or else its position."""
        methods = contenders(self.options.order, self.options.window_share)
        estimates = {
            name: self._estimate(method, part_of(progress, index, 2 * len(methods), name))
            for index, (name, method) in enumerate(methods.items())
        }
        dates = [labels[position] for position in self.positions]
        garch = garch_report(self.returns, dates, part_of(progress, 1, 2, "moving GARCH"))
        tables = [
            self._summary(estimates),
            self._forecast(estimates),
            self._ratio_diagnostics(estimates),
            self._in_sample(estimates, dates),
            self._out_of_sample(estimates, dates),
        ]
        failures = [
            Notice(code="not_converged", message=f"{name}: {each.failures[0]} The figures that rest on it are null.")
            for name, each in estimates.items()
            if each.failures
        ]
        report = Report(tables=tables, charts=_charts(list(methods)), warnings=self.notices + failures)
        report += garch + returns_report(self.returns, dates)
        report.findings = volatility_findings({table.name: table for table in report.tables})
        return report

    def _estimate(self, method: Contender, progress: Progress) -> Estimates:
        # In units of the earliest rows' deviation, so that the tiniest returns are fitted like any others.
        unit = float(self.returns[: self.test.start].std())
        returns, count = self.returns / unit, len(self.returns)
        failures: list[str] = []

        def attempt(size: int, fit: Callable[..., FloatArray], *arguments: object) -> FloatArray:
            try:
                return unit * fit(*arguments)
            except SolverError as failure:
                failures.append(str(failure))
                return np.full(size, np.nan)

        progress(0.0, "in sample")
        origins = range(self.options.order - 1, count - 1)
        fitted = attempt(len(origins), method.fitted, returns, origins)
        progress(0.2, "out of sample")
        tested = [
            attempt(len(block), method.forecast, _known(returns, block.start), returns, _before(block), 1)
            for block in self._blocks()
        ]
        progress(0.6, "forecast")
        ahead = [
            attempt(1, method.forecast, _known(returns, count), returns, range(count - 1, count), lead)
            for lead in range(1, self.options.horizon + 1)
        ]
        return Estimates(fitted, np.concatenate(tested), np.concatenate(ahead), failures)

    def _blocks(self) -> list[range]:
        edges = np.linspace(self.test.start, self.test.stop, _REFITS + 1).round().astype(int).tolist()
        return [range(*pair) for pair in pairwise(edges)]

    def _sizes(self) -> FloatArray:
        sizes: FloatArray = np.abs(self.returns - self.returns.mean())
        return sizes[self.options.order :]

    def _test_residuals(self) -> FloatArray:
        blocks = self._blocks()
        return np.concatenate([self.returns[block] - _known(self.returns, block.start).mean() for block in blocks])

    def _summary(self, estimates: dict[str, Estimates]) -> Table:
        sizes, squares = self._sizes(), self._test_residuals() ** 2
        losses = {name: scores.qlike(squares, each.tested**2) for name, each in estimates.items()}
        rows = (
            {
                "method": name,
                "converged": not each.failures,
                "criterion": scores.criterion(sizes / each.fitted),
                "rescaled_criterion": scores.rescaled_criterion(sizes / each.fitted),
                "qlike": losses[name].mean(),
                "qlike_minus_garch": (losses[name] - losses["garch"]).mean(),
                "p_value": None if name == "garch" else scores.p_value_of_equal_loss(losses[name], losses["garch"]),
            }
            for name, each in estimates.items()
        )
        note = (
            f"Lower is better. The criterion is the sum of (|residual| / σ − 1)² over {len(sizes)} returns in sample. "
            "It rewards a σ that is too large; the rescaled criterion takes that out. QLIKE is the mean of "
            f"log σ² + residual² / σ² over the last {len(self.test)}, each forecast from earlier rows alone, and "
            "the p-value is that of no difference from GARCH."
        )
        return Table.from_rows("summary", "Volatility estimates compared", rows, note=note)

    def _forecast(self, estimates: dict[str, Estimates]) -> Table:
        ahead = {name: each.ahead for name, each in estimates.items()}
        columns = {"rows_ahead": range(1, self.options.horizon + 1), **ahead}
        note = "The standard deviation of that one row's return, in percent."
        return Table.from_columns("forecast", "Volatility after the last price", columns, note=note)

    def _ratio_diagnostics(self, estimates: dict[str, Estimates]) -> Table:
        sizes = self._sizes()
        rows = ({"method": name, **scores.describe_ratios(sizes / each.fitted)} for name, each in estimates.items())
        note = "Of |residual| / σ in sample. A small Ljung-Box p-value (10 lags) means that clustering is left over."
        return Table.from_rows("ratios", "Ratio diagnostics", rows, note=note, looks_ahead=True)

    def _in_sample(self, estimates: dict[str, Estimates], dates: Sequence[Cell]) -> Table:
        sizes = self._sizes()
        fitted = {name: each.fitted for name, each in estimates.items()}
        ratios = {f"{name}_ratio": sizes / scales for name, scales in fitted.items()}
        columns = {"date": dates[self.options.order :], "absolute_residual": sizes, **fitted, **ratios}
        note = (
            "In percent, fitted on the whole sample. Local ARCH lies above a standard deviation, the plain fit below."
        )
        return Table.from_columns("fitted", "Fitted volatility", columns, note=note, looks_ahead=True)

    def _out_of_sample(self, estimates: dict[str, Estimates], dates: Sequence[Cell]) -> Table:
        tested = {name: each.tested for name, each in estimates.items()}
        columns = {"date": dates[self.test.start :], "absolute_residual": np.abs(self._test_residuals()), **tested}
        note = f"Standard deviations in percent, forecast one row before. Each method is refitted {_REFITS} times."
        return Table.from_columns("out_of_sample", "Volatility forecast out of sample", columns, note=note)


def _known(returns: FloatArray, stop: int) -> FloatArray:
    return returns[max(stop - _MEMORY, 0) : stop]


def _before(block: range) -> range:
    return range(block.start - 1, block.stop - 1)


def _test_rows(count: int, halted: int, options: VolatilityOptions) -> range:
    known = max(_LEAST_KNOWN, least_local_rows(options.order, options.window_share))
    if known > _MEMORY:
        raise SolverError("invalid_parameter", f"span is too small for order {options.order}: raise it.")
    if count < (needed := known + (options.test or _LEAST_TEST)):
        flat = f" once {halted} in flat stretches are left out" if halted else ""
        remedy = ", or lower `order` or `test`, or raise `span`" if needed > _LEAST_KNOWN + _LEAST_TEST else ""
        raise SolverError(
            "too_few_prices",
            f"The volatility study needs at least {needed} returns ({needed + 1} prices), but there are {count}{flat}. "
            f"Send a longer history{remedy}.",
        )
    return range(count - (options.test or min(count // 3, _USUAL_TEST, count - known)), count)


def _sample_notices(returns: int, moving: int) -> list[Notice]:
    messages = {}
    if moving < returns:
        messages["flat_stretch"] = (
            f"{returns - moving} returns were left out: runs of {HALT_ROWS} or more without a move."
        )
    if moving > _MOST_RETURNS:
        messages["newest_rows_only"] = f"The study reads the last {_MOST_RETURNS:,} returns; `end` moves them back."
    if moving < _SHORT_SAMPLE:
        messages["short_series"] = f"With {moving} returns the fits and their ranking are rough."
    return [Notice(code=code, message=message) for code, message in messages.items()]


def _charts(methods: list[str]) -> list[Chart]:
    daily = {"fitted": "Fitted volatility (in sample)", "out_of_sample": "Volatility forecast out of sample"}
    return [
        Chart(title="Volatility after the last price", table="forecast", x="rows_ahead", lines=methods, y_label="%"),
        *(
            Chart(title=title, table=table, x="date", lines=methods, points=["absolute_residual"], y_label="%")
            for table, title in daily.items()
        ),
        Chart(title="|Residual| / σ", table="fitted", x="date", points=["garch_ratio", "local_arch_ratio"]),
    ]
