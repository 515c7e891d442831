"""The request of a comparison study."""

import json
from collections import Counter
from functools import partial
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from rdpcast.schemas.common import RequestModel, SeriesName
from rdpcast.schemas.specification import Evaluation, RecipeName, Seed, Specification, Task
from rdpcast.schemas.training import StretchOptions


class ComparedSeries(StretchOptions):
    """A stored series with a stretch of its own. A bound left out is the study's."""

    name: SeriesName


class ComparedModel(RequestModel):
    """A model with options of its own. One left out is the study's."""

    model: str = Field(max_length=64, description="One of those in `GET /forecasters`")
    params: dict[str, Any] = Field(default={}, description="As in `POST /train`")
    features: RecipeName | None = Field(default=None, description="For inputs and scaling; the splits are the study's")
    seed: Seed | None = None
    label: str | None = Field(default=None, min_length=1, max_length=64, description="Its name in the tables")


def _expand(key: str, value: Any) -> Any:
    """Lets a bare name stand for an entry, and one entry for a list."""
    listed = [value] if isinstance(value, str | dict) else value
    return [{key: each} if isinstance(each, str) else each for each in listed] if isinstance(listed, list) else value


_SERIES_COUNT = Field(min_length=1, max_length=100)
_MODEL_COUNT = Field(min_length=1, max_length=20)
_SeriesList = Annotated[
    list[ComparedSeries],
    _SERIES_COUNT,
    BeforeValidator(partial(_expand, "name"), Annotated[list[SeriesName | ComparedSeries], _SERIES_COUNT]),
]
_ModelList = Annotated[
    list[ComparedModel],
    _MODEL_COUNT,
    BeforeValidator(partial(_expand, "model"), Annotated[list[str | ComparedModel], _MODEL_COUNT]),
]


class ComparisonRequest(Task, StretchOptions):
    """Only `series` is required. The no-change forecast is always added to the models."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"series": ["example"], "models": ["svr", {"model": "asvm", "params": {"a": 2, "b": 2}}]}]
        }
    )

    series: _SeriesList = Field(description="Stored series, each a name or `{name, start, end}`")
    models: _ModelList = Field(
        default=["svr", "asvm"],
        validate_default=True,
        description="Each a name or `{model, params, features, seed, label}`",
    )
    evaluation: Evaluation = Evaluation()
    seed: Seed = 0

    @model_validator(mode="after")
    def _refuse_repeats(self) -> Self:
        for kind, names in (("series", [entry.name for entry in self.series]), ("model", self._labels())):
            name, count = Counter(names).most_common(1)[0]
            if count > 1:
                raise ValueError(f"the {kind} {name!r} is listed {count} times: each needs a name of its own")
        if any(entry.label == "no_change" != entry.model for entry in self.models):
            raise ValueError("the label no_change belongs to the baseline: choose another")
        return self

    def shared(self) -> Specification:
        """The options that all models start from."""
        return Specification(**self.model_dump(include={*Task.model_fields, "evaluation", "seed"}))

    def specifications(self) -> dict[str, Specification]:
        """The models by label."""
        own = (entry.model_dump(exclude={"label"}, exclude_none=True) for entry in self.models)
        return {label: self.shared().model_copy(update=each) for label, each in zip(self._labels(), own, strict=True)}

    def stretch_of(self, entry: ComparedSeries) -> StretchOptions:
        bounds = set(StretchOptions.model_fields)
        return StretchOptions(**self.model_dump(include=bounds) | entry.model_dump(include=bounds, exclude_none=True))

    def _labels(self) -> list[str]:
        """Without a label, a model that is listed more than once is told apart by its options."""
        counts = Counter(entry.model for entry in self.models)
        return [entry.label or (_spelt_out(entry) if counts[entry.model] > 1 else entry.model) for entry in self.models]


def _spelt_out(entry: ComparedModel) -> str:
    options = entry.params | entry.model_dump(include={"features", "seed"}, exclude_none=True)
    words = (f"{name}={value if isinstance(value, str) else json.dumps(value)}" for name, value in options.items())
    return " ".join([entry.model, *words])
