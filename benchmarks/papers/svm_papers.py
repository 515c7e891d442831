"""Repeats Tables IV to VIII and Figures 5 to 7 of Cao and Tay (2003), and Table 3 of Tay and Cao (2002).

Files named sp500, us30y_futures, us10y_futures, bund_futures and cac40 stand in for the papers' contracts, up to the
papers' last days. With --latest, or if no stand-in covers its period, every series runs on its newest prices.
"""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from benchmarks.common import Series, add_data_argument, load_series, print_table
from benchmarks.papers import svm_papers_published as published
from rdpcast.schemas.specification import RecipeName, Specification
from solver.studies.comparison.findings import BASELINE
from solver.studies.comparison.significance import paired_t_test
from solver.studies.comparison.study import ComparisonStudy, Sample
from solver.studies.sensitivity.study import SensitivityStudy
from solver.studies.wording import Row

Lineup = Mapping[str, tuple[str, dict[str, Any]]]  # model and parameters by label
Tables = dict[str, list[Row]]

_ACCURACY = {"nmse": ".3f", "scaled_mae": ".3f", "ds": ".1f"}
_HEADINGS = {"nmse": "NMSE", "scaled_mae": "MAE", "ds": "DS", "support_vectors": "Support vectors"}


@dataclass(frozen=True)
class PaperTable:
    title: str
    models: Sequence[str]
    prefix: str  # of the study's columns
    formats: Mapping[str, str]  # by figure
    published: published.Published

    def printed(self, contract: str, model: str, figure: str) -> float | None:
        if contract not in self.published or model not in self.models:
            return None
        place = self.models.index(model) * len(self.formats) + list(self.formats).index(figure)
        return self.published[contract][place]


@dataclass(frozen=True)
class Paper:
    recipe: RecipeName
    prices: int  # as many as fill the recipe's splits
    last_days: Mapping[str, str]
    lineup: Lineup
    tables: Sequence[PaperTable]
    claims: Sequence[tuple[str, str]]  # the first model is said to beat the second
    sweeps: Mapping[str, dict[str, Any]] = field(default_factory=dict)  # what is held while each parameter varies

    def printed_test_nmse(self, model: str) -> list[float]:
        tables = (table for table in self.tables if table.prefix == "test_")
        figures = (table.printed(contract, model, "nmse") for table in tables for contract in self.last_days)
        return [figure for figure in figures if figure is not None]


_BENCHMARKS = ("svr", "rbf_network", "bp")
PAPER_2003 = Paper(
    "cao2003",
    1914,
    published.LAST_DAYS_2003,
    {name: (name, {}) for name in (*_BENCHMARKS, "asvm", "wbp")} | {"polynomial svr": ("svr", {"kernel": "poly"})},
    [
        PaperTable("Table IV: training sets", _BENCHMARKS, "train_", _ACCURACY, published.TABLE_IV),
        PaperTable("Table V: validation sets", _BENCHMARKS, "validation_", _ACCURACY, published.TABLE_V),
        PaperTable("Table VI: test sets", _BENCHMARKS, "test_", _ACCURACY, published.TABLE_VI),
        PaperTable("Table VII: adaptive models, test sets", ("asvm", "wbp"), "test_", _ACCURACY, published.TABLE_VII),
        PaperTable(
            "Table VIII: support vectors", ("asvm", "svr"), "", {"support_vectors": ".0f"}, published.TABLE_VIII
        ),
    ],
    [
        ("svr", "bp"),
        ("rbf_network", "bp"),
        ("svr", "rbf_network"),
        ("asvm", "svr"),
        ("wbp", "bp"),
        ("asvm", "wbp"),
        ("svr", "polynomial svr"),
    ],
    {"gamma": {"C": 5, "epsilon": 0.05}, "C": {"gamma": 0.01, "epsilon": 0.05}, "epsilon": {"gamma": 0.01, "C": 1}},
)

_LINEUP_2002: Lineup = {
    "svr": ("svr", {}),
    "linear": ("c_asvm", {"weighting": "linear"}),
    "exponential": ("c_asvm", {}),
    "linear reversed": ("c_asvm", {"weighting": "linear", "reverse": True}),
    "exponential reversed": ("c_asvm", {"reverse": True}),
    "newest 200 dropped": ("c_asvm", {"weighting": "constant", "drop_newest": 200}),
}
PAPER_2002 = Paper(
    "tay2002",
    1421,
    published.LAST_DAYS_2002,
    _LINEUP_2002,
    [
        PaperTable("Table 3: test set", list(_LINEUP_2002), "test_", {"nmse": ".3f"}, published.TABLE_3),
        PaperTable("Support vectors", ("svr", "linear", "exponential"), "", {"support_vectors": ".0f"}, {}),
    ],
    [("linear", "svr"), ("exponential", "svr"), *(("svr", control) for control in list(_LINEUP_2002)[3:])],
)


def compare(shared: Specification, lineup: Lineup, samples: Mapping[str, Sample]) -> Tables:
    """The tables that `POST /studies/comparison` would give."""
    models = {
        label: shared.model_copy(update={"model": model, "params": params}) for label, (model, params) in lineup.items()
    }
    report = ComparisonStudy.prepare(shared, models, samples).run()
    tables: Tables = {table.name: table.rows for table in report.tables}
    for failure in tables.get("failures", []):
        print(f"Left out: {failure}\n")
    return tables


def paired_test(tables: Tables, model: str, versus: str) -> list[str]:
    """Wins, t and the one-tailed p, as cells."""
    test = next(row for row in tables["paired_tests"] if (row["model"], row["versus"]) == (model, versus))
    return [f"{test['wins']} of {test['series_count']}", _shown(test["t"], ".2f"), _shown(test["p_value"], ".3f")]


def _stand_ins(paper: Paper, series: Mapping[str, Series]) -> dict[str, Sample]:
    stretches = {
        contract: series[name].between("1900-01-01", last_day).prices[-paper.prices :]
        for contract, last_day in paper.last_days.items()
        if (name := published.STAND_INS[contract]) in series and str(series[name].dates[-1]) >= last_day
    }
    return {contract: Sample(prices) for contract, prices in stretches.items() if len(prices) == paper.prices}


def _figure_rows(table: PaperTable, models: Sequence[str], scores: Sequence[Row]) -> Iterator[list[str]]:
    """Ours, with the paper's in brackets."""

    def cell(row: Row, figure: str, style: str) -> str:
        printed = table.printed(row["series"], row["model"], figure)
        return _shown(row[table.prefix + figure], style) + ("" if printed is None else f" ({printed:{style}})")

    found = {(row["series"], row["model"]): row for row in scores}
    for figure, style in table.formats.items():
        for series in dict.fromkeys(row["series"] for row in scores):
            cells = (cell(found[series, model], figure, style) if (series, model) in found else "" for model in models)
            yield [_HEADINGS[figure], series, *cells]


def _claim_rows(paper: Paper, tables: Tables) -> Iterator[list[str]]:
    for model, versus in paper.claims:
        theirs = paper.printed_test_nmse(model), paper.printed_test_nmse(versus)
        printed = paired_t_test(*theirs)[0] if all(theirs) else None
        yield [f"{model} beats {versus}", _shown(printed, ".2f"), *paired_test(tables, model, versus)]
    for model in paper.lineup:
        yield [f"{model} beats {BASELINE}", "", *paired_test(tables, model, BASELINE)]


def _sweep_rows(paper: Paper, sample: Sample) -> Iterator[list[str]]:
    styles = {"train_nmse": ".3f", "validation_nmse": ".3f", "support_vectors": ".0f"}
    for parameter, held in paper.sweeps.items():
        specification = Specification(model="svr", features=paper.recipe, params=held)
        curves: list[Row] = SensitivityStudy.prepare(specification, sample.prices, parameter).run().tables[0].rows
        for row in curves:
            yield [parameter, f"{row[parameter]:g}", *(_shown(row[name], style) for name, style in styles.items())]


def _shown(figure: float | None, style: str) -> str:
    return "" if figure is None else format(figure, style)


def reproduce(paper: Paper, series: Mapping[str, Series], latest: bool) -> None:
    samples = {} if latest else _stand_ins(paper, series)
    print(f"## {paper.recipe}: {'stand-ins, with the printed figures in brackets' if samples else 'newest prices'}\n")
    samples = samples or {name: Sample(each.prices[-paper.prices :]) for name, each in series.items()}
    tables = compare(Specification(features=paper.recipe), paper.lineup, samples)
    for table in paper.tables:
        models = [*table.models, BASELINE] if table.prefix else table.models
        print(f"{table.title}\n")
        print_table(["Figure", "Series", *models], _figure_rows(table, models, tables["scores"]))
    styles = {"smallest_test_nmse": ".3f", "test_nmse": ".3f", "largest_test_nmse": ".3f", "support_vectors": ".0f"}
    print_table(
        ["Model", "Smallest test NMSE", "Mean", "Largest", "Support vectors"],
        ([row["model"], *(_shown(row[name], style) for name, style in styles.items())] for row in tables["summary"]),
    )
    print_table(
        ["Claim", "t from the paper's figures", "Our wins", "Our t", "One-tailed p"], _claim_rows(paper, tables)
    )
    if paper.sweeps:
        name, sample = next(iter(samples.items()))
        print(f"Figures 5 to 7: svr on {name}\n")
        header = ["Parameter", "Value", "Training NMSE", "Validation NMSE", "Support vectors"]
        print_table(header, _sweep_rows(paper, sample))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--latest", action="store_true", help="every series on its newest prices")
    arguments = parser.parse_args()
    series = load_series(arguments.folder)
    for paper in (PAPER_2003, PAPER_2002):
        reproduce(paper, series, arguments.latest)


if __name__ == "__main__":
    main()
