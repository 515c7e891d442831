"""Replies as flat rows, for the service's CSV files and the client's data frames alike. They take JSON values."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

Json = Mapping[str, Any]
Row = dict[str, Any]

_ORIGIN = ("series", "model_id", "model", "as_of", "last_price")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def columns_of(rows: Iterable[Json]) -> list[str]:
    """Every column that any row has, in the order of first appearance."""
    return list(dict.fromkeys(name for row in rows for name in row))


def row(entry: Json, prefix: str = "") -> Row:
    """Nested names are joined, as in `skill_verdict`. Ranges are named by their level, and warnings by their codes."""
    cells: Row = {}
    for name, value in entry.items():
        if name in ("warnings", "flags"):
            cells[prefix + name] = " ".join(notice["code"] for notice in value)
        elif name == "intervals":
            cells |= _by_key(value, "level", prefix)
        elif name == "quantiles":
            cells |= _by_key(value or (), "probability", prefix, "q")
        elif isinstance(value, Mapping):
            cells |= row(value, f"{prefix}{name}_")
        else:
            cells[prefix + name] = " ".join(map(str, value)) if isinstance(value, list) else value
    return cells


def rows(entries: Iterable[Json], flatten: Callable[[Json], Row] = row) -> list[Row]:
    """Each as by `flatten`, and all with the same columns."""
    return _aligned([flatten(entry) for entry in entries])


def _aligned(cells: list[Row]) -> list[Row]:
    """The fullest row sets the order. A part that is null in some rows, such as `next_close`, is no column itself."""
    columns = columns_of(sorted(cells, key=len, reverse=True))
    ragged = [name for name in columns if not all(name in each for each in cells)]
    parts = {name for name in ragged if all(each.get(name) is None for each in cells)}
    parts = {name for name in parts if any(other.startswith(f"{name}_") for other in ragged)}
    return [{name: each.get(name) for name in columns if name not in parts} for each in cells]


def _by_key(entries: Iterable[Json], key: str, prefix: str, mark: str = "") -> Row:
    """`{"level": 80, "price_low": 59}` gives `price_low_80`."""
    return {
        f"{prefix}{name}_{mark}{entry[key]:.12g}": value
        for entry in entries
        for name, value in entry.items()
        if name != key
    }


def forecast_rows(forecast: Json) -> list[Row]:
    """One row for each close, or a single one if there are none. What begins with `smoothed_` is the same in all."""
    smoothed = {name: forecast[name] for name in ("rdp", "no_change_rdp", "price", "probability_up", "intervals")}
    smoothed = {"date": forecast["target_date"], **smoothed, "quantiles": forecast["quantiles"]}
    if forecast["probability_in_range"] is not None:
        smoothed["probability_in_range"] = forecast["probability_in_range"]
    origin = {name: forecast[name] for name in _ORIGIN}
    touches = {f"touch_{touch['price']:.12g}": touch["probability"] for touch in forecast.get("touches") or ()}
    shared = touches | row(smoothed, "smoothed_") | forecast["skill"] | row({"warnings": forecast["warnings"]})
    return [origin | row(close) | shared for close in forecast.get("closes") or [{}]]


def batch_rows(requests: Iterable[object], results: Iterable[Json]) -> list[Row]:
    """`forecast_rows` of each result. A request that failed has one row, under the name of the series it asked for."""
    answered: list[Row] = []
    for request, result in zip(requests, results, strict=True):
        name = request.get("series") if isinstance(request, Mapping) else None
        error = result.get("error") or {}
        answered += [
            each | _outcome(error)
            for each in (
                [{"series": name if isinstance(name, str) else None}] if error else forecast_rows(result["forecast"])
            )
        ]
    return _aligned(answered)


def backtest_row(entry: Json) -> Row:
    """The figures in RDP come first, then the prices."""
    cells = row(entry)
    return {name: cells[name] for name in sorted(cells, key=lambda name: "price" in name or name == "pooled")}


def metrics_row(entry: Json) -> Row:
    """One model's figures, without its folds and the options that it was trained with."""
    left_out = {"folds", "final", "params", "evaluation", "closes"}
    closes = {
        f"close_{close['step']}": {name: value for name, value in close.items() if name != "step"}
        for close in entry.get("closes") or ()
    }
    return row({name: value for name, value in entry.items() if name not in left_out} | closes)


def result_row(entry: Json) -> Row:
    """What became of one series of an import or of a batch of trainings, or of a job."""
    job = entry.get("job") or {}
    cells = {name: value for name, value in entry.items() if name not in ("job", "error")}
    if "job" in entry:
        cells |= {"job_id": job.get("id"), "job_status": job.get("status"), "model_id": job.get("model_id")}
        cells["warnings"] = job.get("warnings", ())
    return row(cells) | _outcome(entry["error"] or job.get("error") or {})


def _outcome(error: Json) -> Row:
    return {"error": error.get("code"), "error_detail": error.get("detail")}


def forecaster_row(entry: Json) -> Row:
    return row({**entry, "params": list(entry["params"].get("properties", ()))})


def further_titles(taken: Sequence[str], names: Iterable[str]) -> list[str]:
    """`taken`, then a title for each of a series' further columns that differs from all before it."""
    titles = list(taken)
    for name in names:
        while name in titles:
            name += "_"
        titles.append(name)
    return titles


def csv_text(columns: Sequence[str], cells: Iterable[Json], line_end: str = "\r\n") -> str:
    """Safe to open in a spreadsheet, which would take some texts for formulas."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator=line_end)
    writer.writerow(map(_as_text, columns))
    writer.writerows([_as_text(each[column]) for column in columns] for each in cells)
    return text.getvalue()


def _as_text(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell
