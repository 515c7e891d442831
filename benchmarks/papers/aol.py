"""Lu's analysis of AOL, repeated on a file with the columns date, high, low, close and volume.

Without a file it runs on as many days of the NASDAQ index that `arch` ships, which the chapter did not study.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from arch.data import nasdaq

from benchmarks.common import print_table
from rdpcast.schemas.report import Report
from solver.studies.spread_volume import SpreadVolumeStudy
from solver.studies.volatility.options import VolatilityOptions
from solver.studies.volatility.study import VolatilityStudy

_FIRST, _LAST = "1995-01-03", "1999-09-03"
_DAYS = 1195
_STEADY_DAYS = 395
_PERIOD_STARTS = (0, 200, 600, 800)
# Each with the factor that takes ours from percent to the chapter's plain returns.
_CHAPTER_GARCH = {"mu": (0.0049863, 1e-2), "omega": (0.0001255, 1e-4), "alpha": (0.0907047, 1), "beta": (0.8397169, 1)}
_CHAPTER_CRITERIA = {"garch": "167.75", "ewma": "", "local_arch": "149.99", "local_plain": "306.66"}


def read_days(file: Path | None) -> pd.DataFrame:
    if file is None:
        return nasdaq.load().rename(columns=str.lower)[-_DAYS:]
    days = pd.read_csv(file).rename(columns=str.lower)
    days = days.set_index(pd.to_datetime(days["date"])).sort_index().loc[_FIRST:_LAST]
    if len(days) <= _PERIOD_STARTS[-1] + 10:
        raise SystemExit(
            f"{file} has only {len(days)} of the days from {_FIRST} to {_LAST}, which the chapter studies."
        )
    return days


def volatility(days: pd.DataFrame, **options: Any) -> Report:
    study = VolatilityStudy.prepare(days["close"].to_numpy(float), VolatilityOptions(horizon=1, **options))
    return study.run(days.index.strftime("%Y-%m-%d"))


def rows_of(report: Report, name: str) -> list[dict[str, Any]]:
    return next(table.rows for table in report.tables if table.name == name)


def shown(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def print_garch(whole: Report) -> None:
    fit, moving = rows_of(whole, "garch")[0], [row for row in rows_of(whole, "moving_garch") if row["converged"]]
    rows = []
    for name, (printed, factor) in _CHAPTER_GARCH.items():
        low, high = factor * np.percentile([row[name] for row in moving], [5, 95])
        rows.append([name, printed, shown(fit[name] and factor * fit[name], ".3g"), f"{low:.2g} to {high:.2g}"])
    print_table(["GARCH(1,1), all days", "Chapter", "Ours", "Our moving fits, 5th to 95th percentile"], rows)


def print_criteria(steady: Report, whole: Report) -> None:
    forms = {"criterion": ".2f", "rescaled_criterion": ".2f", "qlike": ".3f", "p_value": ".2f"}
    rows = (
        [row["method"], _CHAPTER_CRITERIA[row["method"]], *(shown(row[name], form) for name, form in forms.items())]
        + [shown(longer[name], forms[name]) for name in ("qlike", "p_value")]
        for row, longer in zip(rows_of(steady, "summary"), rows_of(whole, "summary"), strict=True)
    )
    tested = [f"QLIKE, last {len(rows_of(report, 'out_of_sample'))} days" for report in (steady, whole)]
    print_table(["Method", "Criterion, chapter", "Ours", "Ours, rescaled", tested[0], "p", tested[1], "p"], rows)


def print_power_laws(days: pd.DataFrame) -> None:
    periods = [range(*ends) for ends in zip(_PERIOD_STARTS, (*_PERIOD_STARTS[1:], len(days)), strict=True)]
    columns = {name: days[name].to_numpy(float) for name in ("high", "low", "volume")}
    laws = [
        rows_of(SpreadVolumeStudy.prepare(columns, periods, relative=each).run(range(1, len(days) + 1)), "power_law")
        for each in (False, True)
    ]
    rows = (
        [f"{pair[0]['first_date']} to {pair[0]['last_date']}"]
        + [
            cell
            for law in pair
            for cell in (f"{law['exponent']:.2f} ± {law['exponent_se_hac']:.2f}", f"{law['r_squared']:.2f}")
        ]
        for pair in zip(*laws, strict=True)
    )
    print_table(["Days", "Exponent ± HAC error", "R²", "With the relative spread", "R²"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help=f"AOL's daily prices, from {_FIRST} to {_LAST} at least")
    file = parser.parse_args().file
    days = read_days(file)
    print(f"{file.name if file else 'NASDAQ, not AOL: the chapter is no guide here'}, {len(days)} days\n")
    whole = volatility(days, test=_STEADY_DAYS)
    print_garch(whole)
    print_criteria(volatility(days[-_STEADY_DAYS - 1 :]), whole)
    print_power_laws(days)


if __name__ == "__main__":
    main()
