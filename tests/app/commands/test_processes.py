"""The commands as processes, which can be interrupted."""

import signal

import pytest

from rdpcast import Client
from tests.app.commands.files import write_prices
from tests.prices import real_prices
from tests.support.service import Service
from tests.support.waiting import eventually


@pytest.fixture(autouse=True)
def interruptible():
    """A shell makes its background jobs ignore Ctrl-C, and the commands would inherit that from the test run."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_a_waiting_job_says_why_and_ends_with_its_command(start_service, tmp_path):
    service = start_service(workers=0, api_key="open-sesame")
    path = str(write_prices(tmp_path / "spx.csv"))
    with Client(service.url, "open-sesame") as client:
        interrupted = service.run("train", path, "--url", service.url)
        eventually(lambda: "No worker is running" in interrupted.log, "the hint")
        interrupted.process.send_signal(signal.SIGINT)
        assert interrupted.process.wait(60) == 130
        (job,) = client.list_jobs()
        assert job.status == "cancelled"
        assert interrupted.log.endswith(f"rdpcast: Interrupted. Job {job.id} is cancelled.\n")

        client.put_series("other", path)
        batch = service.run("train", "--all", "--url", service.url)
        eventually(lambda: "No worker is running" in batch.log, "the hint")
        batch.process.send_signal(signal.SIGINT)
        assert batch.process.wait(60) == 130
        assert [each.status for each in client.list_jobs()] == ["cancelled"] * 3

        waiting = service.run("compare", "spx", "--url", service.url)
        client.cancel_job(eventually(lambda: client.list_jobs(status="pending"), "the study")[0].id)
        assert waiting.process.wait(60) == 1

    service.settings["api_key"] = "wrong"
    refused = service.run("metrics", "--url", service.url)
    assert refused.process.wait(60) == 3
    assert "RDPCAST_API_KEY" in refused.log


@pytest.fixture
def unstarted(tmp_path):
    service = Service(f"sqlite:///{tmp_path}/demo.db", tmp_path, environment={"RDPCAST_WORKERS": "1"}, api_key="sesame")
    yield service
    service.close()


def run_demo(service):
    demo = service.run("demo")
    eventually(lambda: "Ctrl-C" in demo.log or demo.process.poll() is not None, "the demo", 500)
    return demo


def test_the_demo_forecasts_serves_and_spares_a_users_series(unstarted):
    with Client(unstarted.url, "sesame") as client:
        first = run_demo(unstarted)
        sample, forecast = client.get_series("sp500"), client.forecast("sp500")
        assert (sample.count, forecast.model) == (5031, "asvm")
        for words in (
            "compiles the kernels",
            f"{forecast.price:,.2f}",
            "NMSE",
            "Verdict",
            f"Dashboard: {unstarted.url}/",
        ):
            assert words in first.log

        # As if the user had had the name first, and the demo had run since.
        own = real_prices("nasdaq", 300).tolist()
        client.put_series("sp500", own)
        kept = client.train(sample.prices, dates=sample.dates, series="sp500-2", model="no_change").model_id
        first.process.send_signal(signal.SIGINT)
        assert first.process.wait(60) == 0

        second = run_demo(unstarted)
        assert f"Model {kept}" in second.log
        assert [each.name for each in client.list_series()] == ["sp500", "sp500-2"]
        assert client.get_series("sp500").prices == own
        assert len(client.list_jobs()) == 2
    assert "Traceback" not in unstarted.log
