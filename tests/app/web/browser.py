"""Finds a Chromium for the dashboard's tests. Run as a module, it fetches one if there is none."""

import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import Playwright, sync_playwright

HOW_TO_GET_ONE = (
    "The dashboard's tests need Chromium. Install it with your package manager (`apt install chromium`), "
    "or run `python -m playwright install --with-deps chromium`."
)

# The shell draws no window of its own around each page, which spares much of the time.
_COMMANDS = ("chromium-headless-shell", "chromium", "chromium-browser")
_DOWNLOAD_SECONDS = 300


def find_chromium(playwright: Playwright) -> str | None:
    """The one on PATH, or else Playwright's own."""
    candidates = (*map(shutil.which, _COMMANDS), playwright.chromium.executable_path)
    return next((path for path in candidates if path and Path(path).exists()), None)


def _is_installed() -> bool:
    with sync_playwright() as playwright:
        return find_chromium(playwright) is not None


def _download() -> bool:
    command = [sys.executable, "-m", "playwright", "install", "--no-shell", "chromium"]
    try:
        return subprocess.run(command, timeout=_DOWNLOAD_SECONDS).returncode == 0
    except subprocess.TimeoutExpired:
        return False


if __name__ == "__main__" and not _is_installed() and not _download():
    print(HOW_TO_GET_ONE, "Until then they are skipped.", file=sys.stderr)
