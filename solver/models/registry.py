"""Every forecaster by name."""

from functools import cache
from pkgutil import resolve_name
from typing import Any

from solver.models.protocol import Forecaster
from solver.problems import SolverError

FORECASTERS = {
    "asvm": "solver.models.asvm:Asvm",
    "svr": "solver.models.svr:Svr",
    "c_asvm": "solver.models.c_asvm:CAscendingSvm",
    "bp": "solver.models.bp:Bp",
    "wbp": "solver.models.wbp:Wbp",
    "rbf_network": "solver.models.rbf_network:RbfNetwork",
    "local_polynomial": "solver.models.local_polynomial:LocalPolynomial",
    "emd_ensemble": "solver.models.emd_ensemble:EmdEnsemble",
    "no_change": "solver.models.no_change:NoChange",
}


@cache
def find_forecaster(name: str) -> Forecaster[Any]:
    if name not in FORECASTERS:
        raise SolverError("unknown_model", f"There is no model {name!r}. Choose one of {', '.join(FORECASTERS)}.")
    forecaster: Forecaster[Any] = resolve_name(FORECASTERS[name])()
    return forecaster
