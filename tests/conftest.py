"""Real services for the tests. The shared ones live as long as the session, so give each series a name of its own."""

import gc
import signal
import sys
import uuid
from contextlib import ExitStack

import pytest

from tests.support.postgres import Postgres
from tests.support.programs import MissingProgramError, in_ci
from tests.support.service import Service

DATABASES = ["sqlite", "postgres"]
# The first four compile different kernels or need none, so that no worker waits for another on a cold cache. The
# slowest files of the service follow the solver's, so that no worker is left with one at the end.
ORDER = (
    *("solver/models", "solver/emd", "solver/local", "app/series/reading", "solver"),
    *("app/jobs", "app/db", "release", "app/web", "manual", "app/http", ""),
)


def pytest_configure():
    # A run that is terminated must still stop its services, as an interrupted one does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    Service.may_fork = sys.platform == "linux"
    # By default the collector walks the libraries' million objects again and again.
    gc.set_threshold(50_000)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    # An idle service costs processor time too, so none is started while there are tests that need none.
    serving = {item.path for item in items if "sqlite_service" in item.fixturenames}

    def place(item):
        folder = next(folder for folder in ORDER if item.nodeid.removeprefix("tests/").startswith(folder))
        return ORDER.index("" if item.path in serving and folder.startswith(("solver", "app/series")) else folder)

    items.sort(key=place)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def sqlite_service(tmp_path_factory):
    """Started as a user would, so that each of its processes has only what it imports itself."""
    folder = tmp_path_factory.mktemp("sqlite-service")
    with Service(f"sqlite:///{folder}/rdpcast.db", folder, afresh=True) as service:
        yield service


@pytest.fixture(scope="session")
def postgres_service(postgres, tmp_path_factory):
    with Service(postgres.new_database(), tmp_path_factory.mktemp("postgres-service")) as service:
        yield service


@pytest.fixture(scope="module", params=DATABASES)
def service(request):
    """The shared service, with one worker, on each database in turn."""
    return request.getfixturevalue(f"{request.param}_service")


@pytest.fixture(scope="module")
def api(service):
    """An httpx client of the shared service, on each database in turn."""
    return service.client


@pytest.fixture(scope="session")
def sqlite_api(sqlite_service):
    """For tests that need not run on both databases."""
    return sqlite_service.client


def _empty_database(request, tmp_path_factory):
    """An empty database of each kind in turn."""
    if request.param == "postgres":
        return request.getfixturevalue("postgres").new_database()
    return f"sqlite:///{tmp_path_factory.mktemp('database')}/rdpcast.db"


database_url = pytest.fixture(_empty_database, params=DATABASES, name="database_url")
module_database_url = pytest.fixture(_empty_database, params=DATABASES, name="module_database_url", scope="module")


@pytest.fixture
def start_service(tmp_path):
    """Starts private services: `start_service(database_url, workers=0, max_prices=100)`. The default is new SQLite."""
    with ExitStack() as services:

        def start(database_url=None, **options):
            url = database_url or f"sqlite:///{tmp_path}/{uuid.uuid4().hex}.db"
            return services.enter_context(Service(url, tmp_path, **options))

        yield start


@pytest.fixture
def series_name():
    """A name that no other test uses."""
    return f"test-{uuid.uuid4().hex[:12]}"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Skip for want of a program, except in CI. Show the end of the services' logs with a failure."""
    report = yield
    if call.excinfo and call.excinfo.errisinstance(MissingProgramError) and not in_ci():
        report.outcome, report.longrepr = "skipped", (str(item.path), 0, str(call.excinfo.value))
    if report.failed:
        for service in Service.open:
            report.sections.append((f"log of {service.url}", service.log[-4000:]))
    return report
