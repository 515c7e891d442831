"""A real Chromium. Any console error, policy violation or request to another host fails the test that caused it."""

import os
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.app.web.browser import HOW_TO_GET_ONE, find_chromium
from tests.app.web.pages import Watch

_PATIENCE_MS = 90_000
_LOOPBACK_ONLY = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


# Not for the session: Playwright holds the thread's event loop, which other tests need.
@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        path = find_chromium(playwright)
        if path is None:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(HOW_TO_GET_ONE)
        with playwright.chromium.launch(executable_path=path, args=_LOOPBACK_ONLY) as chromium:
            yield chromium


@pytest.fixture
def watch():
    watch = Watch()
    yield watch
    assert watch.faults == []


@pytest.fixture
def open_page(browser, watch):
    """Opens a watched page on a service, with any options of a Playwright context."""
    with ExitStack() as contexts:

        def open_on(service, **options):
            context = contexts.enter_context(browser.new_context(base_url=service.url, **options))
            context.set_default_timeout(_PATIENCE_MS)
            page = context.new_page()
            watch.attach(page)
            return page

        yield open_on


@pytest.fixture
def page(open_page, sqlite_service):
    # Far west of Greenwich, where a date read as an instant would show as the day before.
    return open_page(sqlite_service, timezone_id="Pacific/Honolulu")
