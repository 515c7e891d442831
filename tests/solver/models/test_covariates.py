import numpy as np
import pytest

from rdpcast.schemas.specification import Evaluation, Specification
from solver.problems import SolverError
from solver.state import pack, unpack
from solver.training.experiment import Experiment
from solver.training.train import train
from solver.training.trained import TrainedModel

SHOCKS = np.random.default_rng(0).normal(size=905)
PRICES = 100 * np.exp(0.01 * SHOCKS[:900].cumsum())
NEXT_WEEK = np.convolve(SHOCKS, np.ones(5), "valid")[1:901]


def prepare(signal, model="asvm", names=("signal",), **options):
    specification = Specification(model=model, params={"covariates": names}, evaluation=Evaluation(folds=1), **options)
    return Experiment.prepare(specification, PRICES, {"signal": signal, "unread": SHOCKS[:900]})


@pytest.mark.parametrize("model", ["asvm", "svr", "c_asvm"])
@pytest.mark.parametrize(("features", "unit"), [("robust", 1), ("robust", -1e9), ("cao2003", 1e-9)])
def test_a_column_that_tells_the_future_helps(model, features, unit):
    training = train(prepare(unit * NEXT_WEEK, model, features=features))
    assert training.record.skill.mse_ratio < 0.3
    assert training.record.final.params["covariates"] == ["signal"]
    loaded = TrainedModel.from_state(unpack(pack(training.model.state())))
    up, down = (loaded.forecast(PRICES, {"signal": np.full(900, unit * sign)}) for sign in (3, -3))
    assert up.rdp > up.no_change + 1 > down.rdp + 2


def test_no_forecast_sees_a_later_value_even_across_blanks():
    signal = np.where(np.arange(900) % 7 < 2, np.nan, NEXT_WEEK)
    before, after = (
        train(prepare(np.r_[signal[:800], later])).backtest for later in (signal[800:], -50 * signal[800:])
    )
    earlier = before.origins < 800
    np.testing.assert_array_equal(after.predicted[earlier], before.predicted[earlier])
    np.testing.assert_array_equal(after.bounds[earlier], before.bounds[earlier])
    assert not np.allclose(after.predicted, before.predicted)


def test_a_blank_takes_the_last_known_value_and_says_so():
    signal = np.r_[np.full(150, np.nan), NEXT_WEEK[150:-1], np.nan]
    training = train(prepare(signal))
    blank, filled = (training.model.forecast(PRICES, {"signal": s}) for s in (signal, np.r_[signal[:-1], signal[-2]]))
    assert blank.rdp == filled.rdp
    assert "blank_covariates" in [notice.code for notice in training.notices]


@pytest.mark.parametrize(
    ("signal", "names", "words"),
    [
        (NEXT_WEEK, ["other"], "reads the column 'other'"),
        (NEXT_WEEK, ["signal", "signal"], "once"),
        (np.ones(900), ["signal"], "blank or constant"),
        (np.full(900, np.nan), ["signal"], "blank or constant"),
    ],
)
def test_a_column_of_no_use_is_refused_before_any_work(signal, names, words):
    with pytest.raises(SolverError, match=words):
        prepare(signal, names=names)
