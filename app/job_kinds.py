"""Every kind of job, by name. Modules are imported on first use, since some bring heavy libraries."""

from importlib import import_module

from app.errors import InvalidError
from app.jobs.kinds import JobKind

# Workers import this one before they take their first job.
MAIN_KIND = "train"

KIND_MODULES = {
    MAIN_KIND: "app.training.job",
    "comparison": "app.studies.comparison",
    "sensitivity": "app.studies.sensitivity",
    "volatility": "app.studies.volatility",
    "spread_volume": "app.studies.spread_volume",
    "decomposition": "app.studies.decomposition",
}


def find_kind(name: str) -> JobKind:
    if name not in KIND_MODULES:
        raise InvalidError("unknown_kind", f"This worker knows no {name!r} job: upgrade it to the API's version.")
    kind: JobKind = import_module(KIND_MODULES[name]).KIND
    return kind
