import pytest

from tests.app.feeds.feed import Feed


@pytest.fixture
def feed(api, series_name):
    """On each database in turn."""
    return Feed(api, series_name)


@pytest.fixture
def sqlite_feed(sqlite_api, series_name):
    return Feed(sqlite_api, series_name)
