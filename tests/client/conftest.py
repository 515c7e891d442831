import pytest

from rdpcast import Client


@pytest.fixture
def client(sqlite_service):
    with Client(sqlite_service.url, "") as client:
        yield client
