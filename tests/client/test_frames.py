import copy
import io
import pickle
import uuid

import pandas as pd
import pytest

from rdpcast import Client, Rows
from rdpcast.schemas.report import Table
from tests.prices import real_dates, real_prices

BARS = pd.DataFrame({"close": real_prices(count=600), "volume": 5.0}, pd.to_datetime(real_dates(count=600)))


@pytest.fixture(scope="module")
def job(sqlite_service):
    with Client(sqlite_service.url, "") as client:
        job = client.train(BARS[:-1], series=f"frames-{uuid.uuid4().hex}", model="no_change")
        client.append_prices(job.series, BARS)
        return job


def test_frames_are_the_services_csv_with_real_dates(client, sqlite_api, job):
    name, requests = job.series, [{"series": job.series}, {"series": "absent"}]
    replies = [
        (client.get_series(name), f"/series/{name}", {}),
        (client.overview(search=name), "/overview", {"search": name}),
        (client.track_record(name), f"/series/{name}/track-record", {}),
        (client.backtest(job.model_id), f"/models/{job.model_id}/backtest", {}),
        (client.metrics(name), "/metrics", {"series": name}),
        (client.forecast_batch(requests), None, {}),
    ]
    for reply, path, query in replies:
        query = {"format": "csv", **query}
        text = (
            sqlite_api.get(path, params=query)
            if path
            else sqlite_api.post("/forecast/batch", params=query, json={"requests": requests})
        )
        frame = reply.to_frame()
        dates = frame.select_dtypes(["datetime", "datetimetz"]).columns.tolist()
        assert dates == [each for each in frame if each.endswith(("date", "as_of", "_at"))] != []
        expected, ours = (
            pd.read_csv(io.StringIO(each), parse_dates=dates) for each in (text.text, frame.to_csv(index=False))
        )
        pd.testing.assert_frame_equal(ours, expected, check_dtype=False, check_like=True, obj=str(path))


def test_every_list_of_rows_has_a_flat_frame(client, job):
    name = job.series
    forecast = client.forecast(name, barriers=[2400], quantiles=[0.01])
    replies = {
        "price_low_80": forecast,
        "price_q0.01": forecast.closes,
        "probability": forecast.touches,
        "last_price": client.list_series(),
        "trained_on_last_date": client.list_models(name),
        "error_detail": client.list_jobs(name),
        "summary": client.list_forecasters(),
        "next_close_actual": client.track_record(name).rows,
        f"contribution_{name}": client.risk(pd.Series({name: 1000}), steps=2),
        "added": client.import_series({name: BARS["close"]}),
        "job_status": client.train_batch(["absent"]),
    }
    for column, reply in replies.items():
        frame = reply.to_frame()
        assert column in frame
        assert not frame.map(lambda cell: isinstance(cell, list | dict | tuple)).any(axis=None)
        assert pickle.loads(pickle.dumps(reply)).to_rows() == copy.deepcopy(reply).to_rows() == reply.to_rows() != []
    assert forecast.closes.to_frame()["date"].tolist() == [pd.Timestamp(close.date) for close in forecast.closes]
    assert type(forecast.model_dump()["closes"]) is list


def test_an_empty_list_is_a_list_and_has_columns(client):
    nothing = client.overview(search="no such series")
    assert nothing == []
    assert nothing.to_frame()["name"].empty


def test_dates_with_offsets_are_utc_and_labels_stay():
    stamps = Rows([{"date": "2024-03-08T16:00:00-05:00"}, {"date": "2024-03-11T16:00:00-04:00"}, {"date": None}])
    assert stamps.to_frame()["date"].dt.hour.tolist()[:2] == [21, 20]
    table = Table.from_rows("t", "T", [{"date": "all", "peaks_at": 3}, {"date": "2024-01-02", "peaks_at": 4}])
    assert table.to_frame().to_dict("records") == table.rows
