"""The features' kinds of job, which every process registers with the queue."""

from app.jobs.kinds import find_kind, register_kind

_STUDIES = ("comparison", "sensitivity", "volatility", "spread_volume", "decomposition")


def register_kinds() -> None:
    register_kind("train", "app.training.job:KIND")
    for study in _STUDIES:
        register_kind(study, f"app.studies.{study}:KIND")


def prepare_for_jobs() -> None:
    """Import the usual kind ahead, so that the first job does not wait for it."""
    register_kinds()
    find_kind("train")
