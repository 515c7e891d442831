"""What a service does while a kernel is compiled: at its start, for a job, and for a forecast."""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing

import numpy as np
import pytest

from app.jobs.child import COMPILING
from rdpcast.schemas.specification import Specification
from solver.training.experiment import Experiment
from solver.training.train import train
from solver.warm import warm_default_model
from tests.support.jobs import QUICK, await_job, await_one_model, submit
from tests.support.kernels import being_compiled, copy_kernels
from tests.support.service import Service
from tests.support.waiting import eventually

TIME_LIMIT = 3
NETWORK = {"model": "bp", "params": {"hidden_units": 2, "learning_rate": 0.02, "patience": 1}, "volatility": "ewma"}


@pytest.fixture
def cache(tmp_path):
    warm_default_model()
    train(Experiment.prepare(Specification(**NETWORK), np.array(QUICK["prices"])))
    copy_kernels(tmp_path / "kernels")
    return tmp_path / "kernels"


def test_whoever_needs_a_kernel_waits_for_it_and_nobody_else(cache, tmp_path):
    url, environment = f"sqlite:///{tmp_path}/rdpcast.db", {"NUMBA_CACHE_DIR": str(cache)}
    with closing(Service(url, tmp_path, environment=environment, job_time_limit=TIME_LIMIT)) as service:
        api = service.client
        with being_compiled(cache, "solver.svm"):
            service.launch()
            eventually(lambda: "Serving" in service.log and api.get("/series").is_success, "the schema")
            assert api.get("/health").status_code == 200
            waiting = api.get("/ready")
            assert (waiting.status_code, waiting.json()["code"]) == (503, "warming_up")
            early = submit(api, "early", QUICK | {"model": "no_change", "params": {}})
        await_one_model(api, early)
        service.await_workers(1)
        assert api.post("/forecast", json={"series": "early"}).status_code == 200

        with being_compiled(cache, "solver.networks"):
            job_id = submit(api, "network", QUICK | NETWORK)
            await_job(api, job_id, stage=COMPILING)
            time.sleep(TIME_LIMIT)
        assert await_one_model(api, job_id)["attempts"] == 1

        with ThreadPoolExecutor() as pool:
            with being_compiled(cache, "solver.networks"):
                forecast = pool.submit(api.post, "/forecast", json={"series": "network"})
                assert wait([forecast], timeout=0.5).not_done
                assert api.post("/forecast", json={"series": "early"}, timeout=30).status_code == 200
            assert forecast.result().status_code == 200
