"""Record what a release stores and promises: `python -m tests.release.record_release`.

Run it once for each release, and keep the earlier folders: test_upgrades.py holds every later version to all of them.
"""

import gzip
import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from app.sample import watchlist_csv
from solver.models.registry import FORECASTERS, find_forecaster
from tests.prices import real_dates, real_prices
from tests.support.jobs import await_job, submit
from tests.support.service import Service

RELEASES = Path(__file__).with_name("releases")
SMALL = {"evaluation": {"folds": 1, "test": 20}}
NIGHTS = ["2018-12-26", "2018-12-27", "2018-12-28", "2018-12-31"]


def fill(api):
    """A model of every kind and a study. Returns requests whose replies must never change."""
    api.put("/series/sp500", json={"prices": real_prices(count=400).tolist(), "dates": real_dates(count=400)})
    requests = [("GET", "/series/sp500?last=5", None), ("POST", "/forecast", {"series": "sp500"})]
    for name in FORECASTERS:
        job_id = submit(api, "sp500", {"model": name, "params": dict(find_forecaster(name).quick_params), **SMALL})
        model_id = await_job(api, job_id, status="succeeded")["model_id"]
        requests += [("POST", "/forecast", {"model_id": model_id})]
    study_id = api.post("/studies/comparison", json={"series": ["sp500"], "models": ["svr"], **SMALL}).json()["id"]
    await_job(api, study_id, status="succeeded")
    paths = [f"/models/{model_id}", f"/metrics?model_id={model_id}", f"/jobs/{job_id}", f"/studies/{study_id}"]
    return requests + [("GET", path, None) for path in [*paths, f"/models/{model_id}/backtest"]]


def fill_watchlist(api):
    """Two series with bars, their schedules and a few nights of track record."""
    header, *rows = watchlist_csv().decode().splitlines()

    def send(wanted):
        table = "\n".join([header, *(row for row in rows if wanted(row.split(",")[1]))])
        api.post("/series?calendar=XNYS", content=table).raise_for_status()

    send(lambda day: "2017" < day < NIGHTS[0])
    names = ["SPX", "COMP"]
    batch = api.post("/train/batch", json={"series": names, "retrain_every": 20, "keep_models": 3, **SMALL}).json()
    for result in batch["results"]:
        await_job(api, result["job"]["id"], status="succeeded")
    for night in NIGHTS:
        send(night.__eq__)
    paths = ["/series/SPX?last=5", "/series/SPX/retraining", "/series/SPX/track-record", "/overview?search=SPX"]
    return [
        *(("GET", path, None) for path in paths),
        ("POST", "/forecast", {"series": "COMP", "steps": 10, "as_of": NIGHTS[0]}),
        ("POST", "/risk", {"positions": {"SPX": 1_000_000, "COMP": -250_000}, "steps": 2}),
    ]


def record(scratch):
    with Service(f"sqlite:///{scratch}/live.db", scratch, workers=0) as service:
        api, worker = service.client, service.start_worker()
        exchanges = [
            {
                "method": method,
                "url": url,
                "body": body,
                "reply": api.request(method, url, json=body).raise_for_status().json(),
            }
            for method, url, body in [*fill(api), *fill_watchlist(api)]
        ]
        worker.stop()
        queued_job = submit(api, "queued")
        schema = api.get("/openapi.json").json()
    with closing(sqlite3.connect(scratch / "live.db")) as connection:
        connection.execute("VACUUM INTO ?", [str(scratch / "copy.db")])
    folder = RELEASES / schema["info"]["version"]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "rdpcast.db.gz").write_bytes(gzip.compress((scratch / "copy.db").read_bytes(), mtime=0))
    (folder / "openapi.json").write_text(json.dumps(schema) + "\n")
    (folder / "replies.json").write_text(json.dumps({"queued_job": queued_job, "exchanges": exchanges}) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        record(Path(temporary))
