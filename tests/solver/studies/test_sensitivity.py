import csv
import io
import re

import numpy as np
import pytest
from sklearn.svm import SVR

from rdpcast.schemas.specification import Evaluation, Specification
from solver.features.dataset import rows
from solver.features.scaling import Scaling
from solver.studies.sensitivity.study import SensitivityStudy
from tests.prices import random_walk

PRICES = random_walk(2, 700, signal=-0.8)
SIZES = {"folds": 2, "train": 300, "validation": 100, "test": 50, "step": 50}
HELD = {"gamma": 0.1, "C": 1.0, "epsilon": 0.1}


def prepare(parameter, values=None, model="svr", held=HELD, features="cao2003"):
    params = {name: value for name, value in held.items() if name != parameter}
    specification = Specification(model=model, params=params, features=features, evaluation=Evaluation(**SIZES))
    return SensitivityStudy.prepare(specification, PRICES, parameter, values)


def libsvm_figures(data, split, params):
    scaling = Scaling.fit(data, split.train)
    peer = SVR(**params).fit(scaling.inputs(data, split.train), scaling.targets(data, split.train))
    for origins in (split.train, split.validation):
        actual, outputs = data.actual[rows(origins)], peer.predict(scaling.inputs(data, origins))
        yield np.mean((actual - scaling.to_rdp(data, origins, outputs)) ** 2) / actual.var(ddof=1)
    yield len(peer.support_)


@pytest.mark.parametrize("features", ["cao2003", "tay2002", "robust"])
@pytest.mark.parametrize("parameter", HELD)
def test_the_curves_agree_with_libsvm(parameter, features):
    study = prepare(parameter, [0.5, 0.01], features=features)
    table = study.run().tables[0].rows
    assert [row[parameter] for row in table] == [0.01, 0.5]
    for row in table:
        params, experiment = HELD | {parameter: row[parameter]}, study.experiment
        expected = np.mean([list(libsvm_figures(experiment.data, s, params)) for s in experiment.plan.folds], axis=0)
        assert [row["train_nmse"], row["validation_nmse"], row["support_vectors"]] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("model", "parameter", "given"),
    [
        *(("asvm", parameter, {}) for parameter in ("gamma", "C", "epsilon", "a", "b")),
        ("c_asvm", "a", {"reverse": True}),
        ("c_asvm", "C", {"weighting": "linear"}),
    ],
)
def test_default_values_move_the_error_while_the_other_parameters_hold_still(model, parameter, given):
    table = prepare(parameter, model=model, held=given).run().tables[0].rows
    assert len({row["train_nmse"] for row in table}) == len(table) >= 7
    for other in {"gamma", "C", "epsilon", "a", "b"} - {parameter}:
        assert len({row.get(other) for row in table}) == 1


@pytest.mark.parametrize("features", ["cao2003", "robust"])
@pytest.mark.parametrize(("parameter", "least", "most"), [("gamma", 1e-6, 1), ("C", 0.01, 100)])
def test_default_values_cover_the_papers_range(parameter, least, most, features):
    values = getattr(prepare(parameter, features=features).experiment.params, parameter)
    assert min(values) <= least < most <= max(values)


def test_the_error_by_iteration_settles_where_libsvm_ends():
    study = prepare("C", [1.0])
    curve = study.run().tables[1]
    first, *_, last = curve.rows
    tuned = float(re.search(r"C ([\d.]+)", curve.note)[1])
    expected = list(libsvm_figures(study.experiment.data, study.experiment.plan.folds[-1], HELD | {"C": tuned}))
    assert [last["train_nmse"], last["validation_nmse"]] == pytest.approx(expected[:2], rel=0.01)
    assert first["iterations"] < 10 < last["iterations"]
    assert first["train_nmse"] > 1.2 * last["train_nmse"]


@pytest.mark.parametrize(("values", "is_at_an_end"), [([0.1, 30], True), ([0.1], False)])
def test_the_findings_name_the_best_value_and_say_if_the_sweep_ends_there(values, is_at_an_end):
    report = prepare("gamma", values).run()
    best = min(report.tables[0].rows, key=lambda row: row["validation_nmse"])
    assert f"lowest at gamma = {best['gamma']:g}: {best['validation_nmse']:.3f}" in report.findings[0]
    assert ("an end of the sweep" in report.findings[-1]) == is_at_an_end


def test_a_covariate_that_knows_the_outcome_lowers_the_error():
    params = {"gamma": 0.1, "epsilon": 0.1, "covariates": ["ahead"]}
    specification = Specification(model="svr", params=params, features="cao2003", evaluation=Evaluation(**SIZES))
    columns = {"ahead": np.r_[PRICES[4:] / PRICES[:-4], np.ones(4)]}
    [informed] = SensitivityStudy.prepare(specification, PRICES, "C", [1.0], columns).run().tables[0].rows
    [plain] = prepare("C", [1.0]).run().tables[0].rows
    assert informed["validation_nmse"] < 0.8 * plain["validation_nmse"]


def test_a_steeper_tube_leaves_fewer_support_vectors():
    flat, steep = prepare("b", [0, 5], "asvm", HELD | {"a": 0}).run().tables[0].rows
    assert steep["support_vectors"] < 0.9 * flat["support_vectors"]


def test_the_route_runs_the_study_on_a_stretch_and_gives_csv(sqlite_api, series_name):
    sqlite_api.put(f"/series/{series_name}", json={"prices": [*PRICES, 1.0, 2.0]}).raise_for_status()
    request = {"series": series_name, "end": 699, "model": "svr", "features": "cao2003", "evaluation": SIZES}
    request |= {"parameter": "C", "values": [0.1, 1], "params": {"gamma": 0.1, "epsilon": 0.1}}
    job = sqlite_api.post("/studies/sensitivity?wait=120", json=request).json()
    table = csv.DictReader(io.StringIO(sqlite_api.get(f"/studies/{job['id']}?format=csv").text))
    expected = [row["validation_nmse"] for row in prepare("C", [0.1, 1]).run().tables[0].rows]
    assert [float(row["validation_nmse"]) for row in table] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"model": "svr", "parameter": "b"}, "no such parameter"),
        ({"model": "bp"}, "model"),
        ({"params": {"gamma": 1}}, "the one that varies"),
        ({"params": {"kernel": "linear"}}, "does not apply"),
        ({"model": "c_asvm", "parameter": "a", "params": {"weighting": "linear"}}, "applies only"),
        ({"values": [1, -1]}, "gamma"),
        ({"values": []}, "values"),
        ({"params": {"C": [1] * 50, "a": [1] * 50}}, "combinations"),
        ({"end": 20}, "at least 200"),
    ],
)
def test_the_route_refuses_what_cannot_run(sqlite_api, series_name, change, words):
    sqlite_api.put(f"/series/{series_name}", json={"prices": PRICES.tolist()}).raise_for_status()
    reply = sqlite_api.post("/studies/sensitivity", json={"series": series_name, "parameter": "gamma"} | change)
    assert (reply.status_code, words in reply.json()["detail"]) == (422, True), reply.text
