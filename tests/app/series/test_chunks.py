"""Appends write little, leave few chunks, and go on from the chunks of an earlier release."""

import gzip
from contextlib import closing

import numpy as np
import pytest
import sqlalchemy as sa

from app.db import Database
from app.migrating import migrate
from app.series import editing, store
from app.series.data import SeriesData, Upload
from app.series.merging import Permissions
from app.series.tables import series_chunks
from app.settings import Settings
from tests.support.manual import ROOT


@pytest.fixture
def connection(tmp_path):
    released = ROOT / "tests/release/releases/1.0.0/rdpcast.db.gz"
    (tmp_path / "old.db").write_bytes(gzip.decompress(released.read_bytes()))
    with closing(Database(Settings(database_url=f"sqlite:///{tmp_path}/old.db"))) as database:
        migrate(database)
        with database.write() as connection:
            yield connection


def test_a_released_series_grows_in_small_writes_and_few_chunks(connection):
    info, old = store.load(connection, "sp500")
    new = SeriesData(old.prices[-1] + np.arange(3000) / 100, old.dates[-1] + np.arange(1, 3001))
    written = []
    for start in range(0, len(new), 10):
        sent = {"sp500": Upload(new[start : start + 10])}
        (edit,) = editing.appending(connection, [info], sent, Permissions(), 10**6).values()
        written.append(len(old) + start + 10 - edit.rewrite.first)
        (info,) = store.write(connection, [edit])
    _, grown = store.load(connection, "sp500")
    assert grown.prices.tolist() == [*old.prices, *new.prices]
    assert grown.iso_dates() == old.iso_dates() + new.iso_dates()
    assert np.mean(written) < 100
    assert connection.scalar(sa.select(sa.func.count()).where(series_chunks.c.series_id == info.id)) < 15
