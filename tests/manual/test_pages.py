"""The README's examples run, and the manual names what exists."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rdpcast.schemas.specification import Specification
from solver.models.registry import FORECASTERS
from solver.training.experiment import Experiment
from solver.training.train import train
from tests.prices import random_walk
from tests.support.manual import ROOT, examples

README = ROOT / "README.md"
PAGES = sorted((ROOT / "docs").glob("*.md"))


def test_the_readme_leads_from_files_to_their_closes_in_three_ways(start_service, tmp_path):
    # A service of its own, since the README trains all that is stored.
    service = start_service()
    for sample, name in [("sample", "prices"), ("watchlist", "watchlist")]:
        (tmp_path / f"{name}.csv").write_bytes(service.client.get(f"/static/{sample}.csv").content)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "RDPCAST_URL": service.url, "no_proxy": "127.0.0.1"}
    _, commands, curl = examples(README, "sh")
    (script,) = examples(README, "python")
    for program, text, status, expected in [
        # The overview says by its status that the samples are out of date.
        ("sh", f"set -e\n{commands}", 5, ["2019-01-07", "COMP"]),
        (sys.executable, script, 0, ["2019-01-07", "no_evidence", "COMP"]),
        ("sh", curl, 0, ['"status":"succeeded"', '"closes":[{"step":1', '"target_date":"2019-01-07"']),
    ]:
        command = [program, "-c", text.replace("http://127.0.0.1:8000", service.url)]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert (done.returncode, [text for text in expected if text not in done.stdout]) == (status, []), done.stderr


def test_the_guide_adds_a_model_with_one_file_and_one_line(tmp_path, monkeypatch):
    (source,) = examples(ROOT / "docs/architecture.md", "python")
    (tmp_path / "guide_drift.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(FORECASTERS, "drift", "guide_drift:Drift")
    rising = random_walk() * 1.005 ** np.arange(2000)
    training = train(Experiment.prepare(Specification(model="drift", volatility="ewma"), rising))
    assert training.record.skill.verdict == "better"


@pytest.mark.parametrize("page", ["emd-ensemble.md", "local-polynomial.md", "volatility.md"])
def test_the_examples_of_the_numerics_run(page):
    blocks = examples(f"docs/{page}", "python")
    assert blocks
    exec("\n".join(blocks), {})


def test_the_api_page_lists_every_route(sqlite_api):
    paths = sqlite_api.get("/openapi.json").json()["paths"]
    listed = set(re.findall(r"`((?:GET|PUT|POST|DELETE) /[^` ]*)`", (ROOT / "docs/api.md").read_text()))
    assert listed == {f"{method.upper()} {path}" for path, methods in paths.items() for method in methods}


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES if f"(docs/{page.name})" not in README.read_text()] == []


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_manual_explains_every_warning():
    sources = [source for folder in ("app", "solver") for source in ROOT.glob(f"{folder}/**/*.py")]
    raised = {code for source in sources for code in re.findall(r'Notice\(\s*code="(\w+)"', source.read_text())}
    assert len(raised) > 50
    assert raised <= set(re.findall(r"`(\w+)`", (ROOT / "docs/warnings.md").read_text()))
