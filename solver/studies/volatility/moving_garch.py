"""GARCH(1,1) coefficients of a whole sample, and of windows that move through it (Lu, figure 5.3)."""

from collections.abc import Sequence

import numpy as np

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.report import Cell, Chart, Report, Table
from solver.arrays import FloatArray
from solver.problems import SolverError
from solver.progress import Progress
from solver.volatility.garch import GaussianGarch

_REACH = 200
_STEP = 5
_COEFFICIENTS = ("mu", "omega", "alpha", "beta", "persistence")
_INTEGRATED = 0.9999


def garch_coefficients(returns: FloatArray) -> dict[str, float | bool]:
    """In the units of `returns`, however small; NaN if the fit did not converge."""
    unit = float(returns.std()) or 1.0
    try:
        fit = GaussianGarch.fit(returns / unit)
    except SolverError:
        return {"converged": False, **dict.fromkeys(_COEFFICIENTS, np.nan)}
    values = (fit.mean * unit, fit.omega * unit**2, fit.alpha, fit.beta, fit.alpha + fit.beta)
    return {"converged": True, **dict(zip(_COEFFICIENTS, values, strict=True))}


def garch_report(returns: FloatArray, dates: Sequence[Cell], progress: Progress) -> Report:
    """For returns in percent."""
    whole = garch_coefficients(returns)
    note = "σ²[t+1] = omega + alpha · (return[t] − mu)² + beta · σ²[t], for returns in percent."
    table = Table.from_rows("garch", "GARCH(1,1) on the whole sample", [whole], note=note, looks_ahead=True)
    moving = _moving_report(returns, dates, progress)
    notices = []
    if whole["persistence"] >= _INTEGRATED:
        message = "GARCH's alpha + beta is at its bound of 1: the sample shows no level to which volatility returns."
        notices.append(Notice(code="garch_integrated", message=message))
    return Report(tables=[table, *moving.tables], charts=moving.charts, warnings=notices + moving.warnings)


def _moving_report(returns: FloatArray, dates: Sequence[Cell], progress: Progress) -> Report:
    centres = range(_REACH, len(returns) - _REACH, _STEP)
    if not centres:
        message = f"The moving GARCH fits need {2 * _REACH + 1} returns, and there are {len(returns)}."
        return Report(warnings=[Notice(code="no_moving_garch", message=message)])
    rows = []
    for index, centre in enumerate(centres):
        progress(index / len(centres), "")
        rows.append({"date": dates[centre], **garch_coefficients(returns[centre - _REACH : centre + _REACH + 1])})
    title = "Moving GARCH(1,1) coefficients (looks ahead)"
    note = f"Each fit reads the {_REACH} rows after its date as well as those before: a diagnostic, never a forecast."
    failed = sum(not row["converged"] for row in rows)
    message = f"{failed} of the {len(rows)} moving GARCH fits did not converge; their coefficients are null."
    return Report(
        tables=[Table.from_rows("moving_garch", title, rows, note=note, looks_ahead=True)],
        charts=[
            Chart(title=title, table="moving_garch", x="date", lines=["alpha", "beta"]),
            Chart(
                title="Moving GARCH(1,1) levels (looks ahead)", table="moving_garch", x="date", lines=["mu", "omega"]
            ),
        ],
        warnings=[Notice(code="moving_garch_not_converged", message=message)] if failed else [],
    )
