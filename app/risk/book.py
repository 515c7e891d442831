"""Loads the series of a book, and refuses those that cannot be in one."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager

import sqlalchemy as sa

from app.db import Database
from app.errors import InvalidError
from app.models.store import CURRENT_MODEL_ID
from app.series.tables import series
from app.serving.anchor import spacing_class, usual_spacing
from app.serving.current import load_current
from app.serving.history import History
from solver.problems import SolverError

_NAMED = 10

_STATES = sa.select(*series.c["name", "revision", "last_date"], CURRENT_MODEL_ID.label("model_id"))


def load_book(database: Database, names: Collection[str]) -> list[History]:
    """Each series with its current model, in the order of `names`."""
    with database.read() as connection:
        found = {row.name: row for row in connection.execute(_STATES.where(series.c.name.in_(names)))}
    refuse(
        (name for name in names if name not in found),
        "series_not_found",
        "There is no series {}. Store it with PUT /series/NAME, or leave it out.",
    )
    refuse(
        (name for name in names if found[name].last_date is None),
        "no_dates",
        "Series are joined by date, and there are none in {}. Store the prices again with their dates.",
    )
    refuse(
        (name for name in names if found[name].model_id is None),
        "no_current_model",
        "There is no current model of {}. Train one with POST /train or POST /train/batch.",
    )
    book = []
    for name in names:
        with naming(name):
            book.append(load_current(database, found[name].model_id, name, found[name].revision).history)
    refuse(
        (history.series for history in book if history.stored.model.closes is None),
        "closes_unavailable",
        "The model of {} is from release 1.0.0 and has no closes. Train it again.",
    )
    return book


@contextmanager
def naming(name: str) -> Iterator[None]:
    """A refusal within it says which of the book's series it is about."""
    try:
        yield
    except (InvalidError, SolverError) as refusal:
        raise InvalidError(refusal.code, f"{name}: {refusal}", series=[name]) from refusal


def refuse(names: Iterable[str], code: str, detail: str) -> None:
    """If there are any `names`. They fill the braces of `detail`."""
    if faulty := list(names):
        raise InvalidError(code, detail.format(listed(faulty)), series=faulty)


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")


def require_one_spacing(book: Sequence[History]) -> None:
    classes = {history.series: spacing_class(usual_spacing(history.rows)) for history in book}
    usual = Counter(classes.values()).most_common(1)[0][0]
    example = next(name for name, each in classes.items() if each == usual)
    refuse(
        (name for name, each in classes.items() if each != usual),
        "other_spacing",
        f"The rows of {{}} lie at another interval than those of {example}, so a step would mean another span of time. "
        "Store all at one interval, or ask for two books.",
    )
