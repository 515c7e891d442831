"""The Prometheus text format at /metrics."""

import subprocess

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.jobs import await_job, await_one_model, frozen, submit
from tests.support.programs import require_program

PROMETHEUS_2 = "application/openmetrics-text;version=1.0.0,application/openmetrics-text;version=0.0.1;q=0.75,text/plain;version=0.0.4;q=0.5,*/*;q=0.1"  # noqa: E501


def scrape(api):
    return api.get("/metrics", headers={"Accept": PROMETHEUS_2}).text


def total(text, name, **labels):
    samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]
    return sum(sample.value for sample in samples if sample.name == name and labels.items() <= sample.labels.items())


@pytest.mark.parametrize(
    ("accept", "media_type"),
    [
        (PROMETHEUS_2, "text/plain"),
        ("text/plain; version=1.0.0; escaping=allow-utf-8;q=0.3,*/*;q=0.1", "text/plain"),
        ("text/plain;version=0.0.4;q=1,*/*;q=0.1", "text/plain"),
        ("*/*", "application/json"),
        ("application/json, text/plain, */*", "application/json"),
        ("text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8", "application/json"),
    ],
)
def test_a_scraper_is_known_by_its_accept_header(sqlite_api, accept, media_type):
    assert sqlite_api.get("/metrics", headers={"Accept": accept}).headers["Content-Type"].startswith(media_type)


def test_requests_are_counted_by_route_template(sqlite_api, series_name):
    before = scrape(sqlite_api)
    sqlite_api.get(f"/series/{series_name}")
    sqlite_api.get(f"/{series_name}")
    sqlite_api.post("/studies/comparison", json={})
    after = scrape(sqlite_api)
    for route, status in (("/series/{name}", "404"), ("unrouted", "404"), ("/studies/comparison", "422")):
        for name, labels in (("requests_total", {"status": status}), ("request_duration_seconds_count", {})):
            figures = [total(text, f"rdpcast_http_{name}", route=route, **labels) for text in (before, after)]
            assert figures[1] == figures[0] + 1
    assert series_name not in after


def test_the_queue_and_the_outcomes_are_reported(service, api, series_name):
    await_one_model(api, submit(api, f"{series_name}-before"))
    before = scrape(api)
    with frozen(*service.processes("child")):
        running, pending = submit(api, series_name), submit(api, series_name)
        await_job(api, running, status="running")
        during = scrape(api)
        api.post(f"/jobs/{pending}/cancel")
    await_one_model(api, running)
    after = scrape(api)
    assert [total(during, "rdpcast_queue_jobs", status=status) for status in ("pending", "running")] == [1, 1]
    assert 0 < total(during, "rdpcast_queue_oldest_age_seconds") < 300
    assert total(after, "rdpcast_queue_jobs") == total(after, "rdpcast_queue_oldest_age_seconds") == 0
    assert total(after, "rdpcast_workers_live") == total(after, "rdpcast_database_up") == 1
    for status in ("succeeded", "cancelled"):
        ended = [total(text, "rdpcast_jobs_ended_total", kind="train", status=status) for text in (before, after)]
        assert ended[1] == ended[0] + 1


def test_promtool_accepts_the_text(api):
    check = subprocess.run(
        [require_program("promtool"), "check", "metrics"], input=scrape(api), capture_output=True, text=True
    )
    assert (check.returncode, check.stdout + check.stderr) == (0, "")
