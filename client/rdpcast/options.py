"""The keyword arguments of the client's methods. They are the service's fields, name for name."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, Literal, TypedDict, get_type_hints

from rdpcast.schemas.forecasts import PriceRange
from rdpcast.schemas.overview import SortKey
from rdpcast.schemas.records import Verdict
from rdpcast.schemas.specification import Evaluation, RecipeName, VolatilityMethod

StudyName = Literal["comparison", "sensitivity", "volatility", "spread-volume", "decomposition"]


class RowArguments(TypedDict, total=False):
    dates: Iterable[Any] | None
    columns: Mapping[str, Iterable[float | None]] | None
    calendar: str | None


class ImportArguments(TypedDict, total=False):
    calendar: str | None
    column: str | int | None
    date_column: str | int | None
    date_format: str | None
    decimal: Literal[".", ","] | None
    sheet: str | None
    encoding: str | None
    id: str | None
    keep: str | None


class SeriesArguments(RowArguments, ImportArguments, total=False):
    pass


class TrainingArguments(TypedDict, total=False):
    model: str
    features: RecipeName
    horizon: int
    smoothing: int
    params: Mapping[str, Any]
    evaluation: Mapping[str, int] | Evaluation
    volatility: VolatilityMethod
    seed: int
    start: date | str | int | None
    end: date | str | int | None
    promote: bool
    retrain_every: int | None
    keep_models: int | None


class TrainArguments(SeriesArguments, TrainingArguments, total=False):
    series: str | None


class ForecastArguments(RowArguments, total=False):
    model_id: str | None
    levels: Sequence[float] | None
    quantiles: Sequence[float] | None
    price_range: Mapping[str, float] | PriceRange | None
    scenarios: int | None
    seed: int
    steps: int | None
    barriers: Sequence[float] | None
    paths: int | None
    as_of: date | str | int | None


class OverviewArguments(TypedDict, total=False):
    sort: SortKey | None
    order: Literal["asc", "desc"] | None
    search: str | None
    flagged: bool | None
    flag: str | None
    verdict: Verdict | None


def check_keywords(given: Mapping[str, object], known: type) -> None:
    """Python does not check `**options` itself, and a route may pass over a query parameter that it does not know."""
    if unknown := sorted(given.keys() - get_type_hints(known).keys()):
        raise TypeError(f"Unknown keyword `{unknown[0]}`. The known ones are {', '.join(get_type_hints(known))}.")
