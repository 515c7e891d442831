import pytest

from tests.support.postgres import Postgres


@pytest.fixture(scope="package")
def password():
    return "a-long-secret"


@pytest.fixture(scope="package")
def server(password):
    """A Postgres of these tests' own, since they freeze it."""
    with Postgres(tcp=True, password=password) as server:
        yield server
