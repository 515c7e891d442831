import csv
import io

import numpy as np
import pytest
from scipy.stats import ttest_rel
from statsmodels.stats.multitest import multipletests

from benchmarks.common import Series
from benchmarks.papers import svm_papers
from rdpcast.schemas.specification import Evaluation, Specification
from solver.problems import SolverError
from solver.studies.comparison.significance import holm, paired_t_test
from solver.studies.comparison.study import ComparisonStudy, Sample
from solver.training.experiment import Experiment
from solver.training.train import train
from tests.prices import random_walk, real_dates, real_prices

SIZES = {"folds": 2, "train": 300, "validation": 60, "test": 150, "step": 75}
SHARED = Specification(features="cao2003", evaluation=Evaluation(**SIZES))
SVM = {"gamma": 0.05, "C": 1.0, "epsilon": 0.1}
SAMPLES = {
    "signal": Sample(random_walk(0, 750, signal=-1.0), first=40),
    "sp500": Sample(real_prices("sp500", 750)),
    "wti": Sample(real_prices("wti", 750)),
}


def own(model, params, **options):
    return SHARED.model_copy(update={"model": model, "params": params, **options})


MODELS = {"svr": own("svr", SVM), "net": own("bp", {"hidden_units": 3, "learning_rate": 0.01}, seed=4)}


def tables_of(models, samples):
    return {table.name: table.rows for table in ComparisonStudy.prepare(SHARED, models, samples).run().tables}


def where(table, **cells):
    return [row for row in table if cells.items() <= row.items()]


@pytest.fixture(scope="module")
def report():
    return ComparisonStudy.prepare(SHARED, MODELS, SAMPLES).run()


@pytest.fixture(scope="module")
def tables(report):
    return {table.name: table.rows for table in report.tables}


def test_the_paired_test_gives_the_t_of_the_papers_own_figures():
    svm, bp = (1.0635, 1.0287, 1.0199, 0.9938, 0.9949), (1.0708, 1.0245, 1.0658, 1.0513, 1.0316)
    statistic, p_value = paired_t_test(svm, bp)
    assert statistic == pytest.approx(2.45, abs=0.005)
    assert p_value == pytest.approx(ttest_rel(bp, svm, alternative="greater").pvalue)


@pytest.mark.parametrize("errors", [([], []), ([1.0], [2.0]), ([1.0, 2.0], [1.0, 2.0])])
def test_the_paired_test_is_undefined_without_a_spread(errors):
    assert paired_t_test(*errors) == (None, None)


def test_holm_agrees_with_statsmodels_and_passes_over_missing_tests():
    p_values = [0.04, 0.001, 0.6, 0.011, 0.01, 0.04, 0.9]
    assert holm([None, *p_values]) == pytest.approx([None, *multipletests(p_values, method="holm")[1]])


@pytest.mark.parametrize("label", MODELS)
def test_a_model_scores_as_it_does_when_trained_alone(tables, label):
    experiment = Experiment.prepare(MODELS[label], SAMPLES["signal"].prices)
    record = train(experiment, positions=40 + np.arange(len(experiment.data))).record
    [row], [baseline] = (where(tables["scores"], series="signal", model=model) for model in (label, "no_change"))
    for name in ("train", "validation", "test"):
        for figure in ("nmse", "mae", "ds"):
            expected = np.mean([getattr(getattr(fold, name), figure) for fold in record.folds])
            assert row[f"{name}_{figure}"] == pytest.approx(expected)
    assert (row["mse_ratio"], baseline["test_nmse"]) == pytest.approx((record.skill.mse_ratio, record.no_change.nmse))
    [test] = where(tables["diebold_mariano"], series="signal", model=label, versus="no_change")
    assert (test["p_value"], test["verdict"]) == (pytest.approx(record.skill.p_value), "better")
    for shown, fold in zip(where(tables["folds"], series="signal", model=label), record.folds, strict=True):
        assert (shown["test_last"], shown["support_vectors"]) == (fold.ranges.test.last, fold.support_vectors)
        outcomes = experiment.data.actual[fold.ranges.train.first - 40 : fold.ranges.train.last - 39]
        assert shown["test_scaled_mae"] == pytest.approx(fold.test.mae / outcomes.std())


def test_the_summary_and_the_paired_tests_follow_from_the_scores(tables):
    nmse = {m: [row["test_nmse"] for row in where(tables["scores"], model=m)] for m in ("svr", "net", "no_change")}
    for row in tables["summary"]:
        own = nmse[row["model"]]
        shown = row["smallest_test_nmse"], row["test_nmse"], row["largest_test_nmse"]
        assert shown == pytest.approx((min(own), np.mean(own), max(own)))
    assert len(tables["paired_tests"]) == 6
    for row in tables["paired_tests"]:
        expected = ttest_rel(nmse[row["versus"]], nmse[row["model"]], alternative="greater")
        assert (row["t"], row["p_value"]) == pytest.approx((expected.statistic, expected.pvalue))


def test_p_values_are_corrected_over_their_stated_families(tables):
    tests = tables["diebold_mariano"]
    families = [(where(tests, series=series), "p_adjusted") for series in SAMPLES]
    for family, column in (*families, (tests, "p_adjusted_all_series"), (tables["paired_tests"], "p_adjusted")):
        expected = multipletests([row["p_value"] for row in family], method="holm")[1]
        assert [row[column] for row in family] == pytest.approx(expected)


def test_the_findings_name_the_leader_and_those_that_beat_no_change(report, tables):
    best, second, _ = sorted(tables["summary"], key=lambda row: row["test_nmse"])
    [test] = where(tables["paired_tests"], model=best["model"], versus=second["model"])
    leader, gap, better, *_ = report.findings
    assert f"that of {best['model']}, {best['test_nmse']:.3f}; next is {second['model']}" in leader
    assert f"not significant (p = {test['p_adjusted']:.3f})" in gap
    assert better == "Significantly better than no change: svr on signal and net on signal."


@pytest.mark.parametrize("order", [("svr", "no_change"), ("no_change", "svr")])
def test_the_findings_take_the_right_side_wherever_the_baseline_is_listed(order):
    def findings(series, params):
        models = {name: own(name, params if name == "svr" else {}) for name in order}
        return " ".join(ComparisonStudy.prepare(SHARED, models, {series: SAMPLES[series]}).run().findings)

    skilled, overfitted = findings("signal", SVM), findings("sp500", {"gamma": 0.3, "C": 100.0, "epsilon": 0.01})
    assert all(words in skilled for words in ("that of svr", "is significant", "better than no change: svr on signal"))
    assert all(words in overfitted for words in ("that of no_change", "No model is", "worse than no change: svr on"))


def test_the_baseline_alone_has_nothing_to_find():
    [finding] = ComparisonStudy.prepare(SHARED, {}, SAMPLES).run().findings
    assert finding.startswith("Nothing could be tested")


def test_the_pictures_show_the_first_series_and_its_newest_fold(tables):
    experiment = Experiment.prepare(MODELS["svr"], SAMPLES["signal"].prices)
    fold, data = experiment.walk_forward()[-1], experiment.data
    train, test = fold.split.train, fold.split.test
    stretches = {"first_training_rows": train[:100], "last_training_rows": train[-100:], "first_test_rows": test[:100]}
    for name, origins in stretches.items():
        assert [row["position"] - 40 for row in tables[name]] == list(origins)
        assert [row["actual"] for row in tables[name]] == data.actual[origins].tolist()
        expected = fold.fit.predictor.predict(data, origins)
        shown = [row["svr"] for row in tables[name]]
        if name == "first_test_rows":
            assert shown == pytest.approx(fold.familiar.restrain(data, origins, expected))
        else:
            # The fit on training rows is read off the solver's gradient, which is in single precision.
            assert shown == pytest.approx(expected, abs=1e-4)
    assert [row["count"] for row in tables["price_histogram"]] == np.histogram(data.prices, 40)[0].tolist()
    assert sum(row["count"] for row in tables["rdp_histogram"]) == np.isfinite(data.actual).sum()


def test_models_with_different_recipes_share_the_splits():
    models = {recipe: own("svr", SVM, features=recipe) for recipe in ("cao2003", "tay2002", "robust")}
    study = ComparisonStudy.prepare(Specification(features="cao2003"), models, {"sp500": Sample(real_prices())})
    plans = [entry.experiment.plan for entry in study.entries]
    assert all(plan == plans[0] for plan in plans)
    assert [entry.experiment.data.task.features for entry in study.entries] == [*models, "cao2003"]


def test_what_fails_before_or_during_its_fit_loses_nothing_else(tables):
    diverging = own("bp", {"hidden_units": 200, "learning_rate": 1})
    samples = {"short": Sample(real_prices(count=50)), **SAMPLES, "flat": Sample(np.ones(750))}
    partial = tables_of({"diverging": diverging, **MODELS}, samples)
    failures = [(row["series"], row["model"], row["code"]) for row in partial.pop("failures")]
    assert failures[:2] == [("short", None, "too_few_prices"), ("flat", None, "constant_prices")]
    assert failures[2:] == [(series, "diverging", "diverged") for series in SAMPLES]
    assert partial == tables
    with pytest.raises(SolverError, match="diverging on signal"):
        tables_of({"diverging": diverging}, SAMPLES)


def test_a_test_set_without_moves_has_blank_figures_and_stays_out_of_the_paired_test():
    halted = np.concatenate([real_prices(count=400), np.full(350, real_prices()[-1])])
    partial = tables_of(MODELS, {**SAMPLES, "halted": Sample(halted)})
    assert {row["test_nmse"] for row in where(partial["scores"], series="halted")} == {None}
    assert {row["series_count"] for row in partial["paired_tests"]} == {3}


def test_the_reproduction_ends_on_the_papers_last_day_and_shows_its_figure(capsys):
    dates = np.datetime64("1993-10-08") + np.arange(-1500, 100)
    prices = real_prices(count=1600)
    svm_papers.reproduce(svm_papers.PAPER_2002, {"sp500": Series(dates, prices)}, latest=False)
    nmse = train(Experiment.prepare(Specification(model="svr", features="tay2002"), prices[80:1501])).record.test.nmse
    assert f"| NMSE | CME-SP | {nmse:.3f} (0.935) |" in capsys.readouterr().out


def store(api, name, prices):
    api.put(
        f"/series/{name}", json={"prices": prices.tolist(), "dates": real_dates(count=len(prices))}
    ).raise_for_status()
    return name


def test_the_route_runs_on_stretches_leaves_out_a_bad_series_and_gives_csv(api, series_name, tables):
    dates, longer = real_dates(count=850), np.concatenate([[1.0] * 40, SAMPLES["signal"].prices, [-1.0] * 60])
    good, bad = store(api, series_name, longer), store(api, f"{series_name}-bad", -real_prices(count=850))
    request = {
        "series": [bad, {"name": good, "end": dates[789]}],
        "start": dates[40],
        "models": [{"model": "svr", "params": SVM}, {"model": "svr", "params": {"kernel": "linear"}, "label": "line"}],
        "features": "cao2003",
        "evaluation": SIZES,
    }
    job = api.post("/studies/comparison?wait=120", json=request).json()
    assert job["status"] == "succeeded", job
    assert [warning["code"] for warning in job["warnings"] if bad in warning["message"]] == ["non_positive_price"]
    download = api.get(f"/studies/{job['id']}", params={"format": "csv", "table": "folds"})
    folds = list(csv.DictReader(io.StringIO(download.text)))
    assert [row["model"] for row in folds[::2]] == ["svr gamma=0.05 C=1.0 epsilon=0.1", "line", "no_change"]
    expected = where(tables["folds"], series="signal", model="svr")[0]
    assert (int(folds[0]["test_first"]), float(folds[0]["test_nmse"])) == pytest.approx(
        (expected["test_first"], expected["test_nmse"])
    )


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"series": ["never-stored"]}, 404, "never-stored"),
        ({"series": []}, 422, "series"),
        ({"series": ["twice", "twice"]}, 422, "listed 2 times"),
        ({"models": ["svr", "svr"]}, 422, "listed 2 times"),
        ({"models": ["svr", "oracle"]}, 422, "no model 'oracle'"),
        ({"models": ["asvm", {"model": "svr", "params": {"b": 1}}]}, 422, "no such parameter"),
        ({"models": [{"model": "no_change", "params": {"b": 1}}]}, 422, "no such parameter"),
        ({"models": [{"model": "svr", "horizon": 1}]}, 422, "horizon"),
        ({"models": [{"model": "svr", "label": "no_change"}]}, 422, "baseline"),
        ({"models": {"model": "svr", "params": {"C": [1] * 50, "gamma": [1] * 50}}}, 422, "combinations"),
        ({"evaluation": {"train": 5000}}, 422, "at least"),
        ({"start": "2100-01-01"}, 422, "No price lies between"),
    ],
)
def test_the_route_refuses_what_cannot_run(sqlite_api, series_name, change, status, words):
    request = {"series": store(sqlite_api, series_name, real_prices(count=300))} | change
    reply = sqlite_api.post("/studies/comparison", json=request)
    assert (reply.status_code, words in reply.json()["detail"]) == (status, True), reply.text
