"""What the dashboard's tests do again and again."""

import csv
import io
from datetime import date, timedelta
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import Locator, Page

from tests.prices import random_walk

_REFUSED = "Failed to load resource"
_REPORT_VIOLATIONS = (
    "addEventListener('securitypolicyviolation', (event) => console.error('CSP:', event.violatedDirective))"
)
# A series without a schedule answers 404 here, and the dashboard has no other way to ask.
_MAY_BE_MISSING = "/retraining"
_DROP = """(files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
    const drop = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
    document.querySelector("h1").dispatchEvent(drop);
}"""


class Watch:
    """Collects console errors, exceptions, policy violations and requests to any other host."""

    def __init__(self) -> None:
        self.faults: list[str] = []
        self._refusals: list[str] = []

    def attach(self, page: Page) -> None:
        page.add_init_script(_REPORT_VIOLATIONS)
        page.on("console", lambda message: self._on_console(message.type, message.text, message.location["url"]))
        page.on("pageerror", lambda error: self.faults.append(f"exception: {error}"))
        page.on("request", lambda request: self._on_request(request.url))

    def expect_refusal(self, *reasons: object) -> None:
        """The browser logs each refused request as an error. Name the statuses that the test provokes."""
        self._refusals += map(str, reasons)

    def _on_console(self, kind: str, text: str, url: str) -> None:
        if url.endswith(_MAY_BE_MISSING) and "404" in text:
            return
        if kind == "error" and not (text.startswith(_REFUSED) and any(reason in text for reason in self._refusals)):
            self.faults.append(f"console: {text}")

    def _on_request(self, url: str) -> None:
        if urlsplit(url).scheme not in {"blob", "data"} and urlsplit(url).hostname != "127.0.0.1":
            self.faults.append(f"request: {url}")


def walk(count: int, seed: int = 0) -> list[float]:
    return random_walk(seed, count).round(2).tolist()


def days(count: int) -> list[str]:
    return [(date(2020, 1, 1) + timedelta(offset)).isoformat() for offset in range(count)]


def price_file(**columns: list) -> bytes:
    dates = days(len(next(iter(columns.values()))))
    rows = [["Date", *columns], *zip(dates, *columns.values(), strict=True)]
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def train(api, series: str, prices: list[float] | None = None, **options) -> str:
    """The id of a new model."""
    sent = {"prices": prices, "dates": days(len(prices))} if prices else {}
    job = api.post("/train", params={"wait": 120}, json={"series": series, **sent, **options}).json()
    assert job["status"] == "succeeded", job
    return job["model_id"]


def choose_file(page: Page, name: str, content: bytes, opener: str = "Choose files") -> None:
    with page.expect_file_chooser() as chooser:
        button(page, opener).click()
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})


def drop(page: Page, files: dict[str, bytes]) -> None:
    button(page, "Choose files").wait_for()
    page.evaluate(_DROP, {name: content.decode() for name, content in files.items()})


def button(within: Page | Locator, name: str) -> Locator:
    return within.get_by_role("button", name=name, exact=True)


def card(page: Page, title: str) -> Locator:
    return page.locator(".card", has=page.get_by_role("heading", name=title))


def fact(within: Page | Locator, label: str) -> Locator:
    return within.locator(f".facts dt:text-is('{label}') + dd")


def downloaded(page: Page, trigger: Locator) -> str:
    with page.expect_download() as download:
        trigger.click()
    return Path(download.value.path()).read_bytes().decode()


def drawn(chart: Locator) -> list[list[float | None]]:
    """The columns that uPlot was given: positions first."""
    chart.locator("canvas").wait_for()
    return chart.evaluate("(element) => element.chart.data")
