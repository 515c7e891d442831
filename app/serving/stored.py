"""The one place that writes and reads a model's state: what forecasts need, its backtest and its diagnostics."""

import logging
from dataclasses import dataclass
from threading import Lock
from typing import Self

from cachetools import LRUCache, cached
from sqlalchemy import Connection

from app.models import store
from app.serving.anchor import Anchor
from app.serving.backtest import StoredBacktest
from app.serving.compression import compress, expand, report_from_state, report_state
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.records import Skill
from rdpcast.schemas.report import Report
from solver.problems import SolverError
from solver.state import pack, unpack
from solver.training.trained import TrainedModel

_CACHE_BYTES = 256 * 2**20
# Of the objects around a model's arrays.
_OVERHEAD_BYTES = 20_000

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class StoredModel:
    """All that a forecast needs of a model."""

    model: TrainedModel
    anchor: Anchor
    skill: Skill
    notices: list[Notice]  # those of its training that bear on every forecast
    size: int = 0  # as stored, in bytes

    def to_bytes(self) -> bytes:
        return pack(
            {
                "model": self.model.state(),
                "anchor": vars(self.anchor),
                "skill": self.skill.model_dump(),
                "notices": [notice.model_dump() for notice in self.notices],
            }
        )

    @classmethod
    def from_bytes(cls, packed: bytes) -> Self:
        state = unpack(packed)
        notices = [Notice(**notice) for notice in state["notices"]]
        model = TrainedModel.from_state(state["model"])
        return cls(model, Anchor(**state["anchor"]), Skill(**state["skill"]), notices, len(packed))


def pack_parts(model: StoredModel, backtest: StoredBacktest, diagnostics: Report) -> dict[store.Part, bytes]:
    return {
        "served": model.to_bytes(),
        "backtest": compress(vars(backtest)),
        "diagnostics": compress(report_state(diagnostics)),
    }


def read_model(connection: Connection, model_id: str) -> StoredModel:
    """A damaged model is refused like any other that cannot answer, so that it holds up nothing else."""
    packed = store.content(connection, model_id, "served")
    try:
        return StoredModel.from_bytes(packed)
    except SolverError:
        raise
    except Exception as error:
        logger.exception("The model %s cannot be read", model_id)
        raise SolverError("model_unreadable", "The stored model is damaged. Train it again.") from error


def read_backtest(connection: Connection, model_id: str) -> StoredBacktest:
    return StoredBacktest(**expand(store.content(connection, model_id, "backtest")))


def read_diagnostics(connection: Connection, model_id: str) -> Report:
    return report_from_state(expand(store.content(connection, model_id, "diagnostics")))


@cached(
    LRUCache(_CACHE_BYTES, getsizeof=lambda stored: stored.size + _OVERHEAD_BYTES),
    key=lambda _, model_id: model_id,
    lock=Lock(),
)
def load_model(connection: Connection, model_id: str) -> StoredModel:
    """Models never change, so they are kept. Callers learn from a query of their own whether one still exists."""
    return read_model(connection, model_id)
