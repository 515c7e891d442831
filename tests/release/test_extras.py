"""Whoever installs the `ensemble` extra must get the same base dependencies, calendars above all, as everyone else."""

import tomllib
from importlib.metadata import requires
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
# Which release is the newest cannot be known offline. So list a cap here only after seeing that it admits the newest.
HARMLESS_CAPS = {("holidays", "python-dateutil")}


def requirements_below(lines):
    """Each (who asks, for what, whether with an upper bound) in the installed tree."""
    found, visited = set(), set()
    waiting = [("rdpcast", "", Requirement(line)) for line in lines]
    while waiting:
        asker, extra, wanted = waiting.pop()
        if wanted.marker and not wanted.marker.evaluate({"extra": extra}):
            continue
        name = canonicalize_name(wanted.name)
        found.add((asker, name, any(bound.operator not in (">", ">=", "!=") for bound in wanted.specifier)))
        for part in {(name, each) for each in ("", *wanted.extras)} - visited:
            visited.add(part)
            waiting += [(*part, Requirement(line)) for line in requires(name) or []]
    return found


def test_the_ensemble_extra_caps_no_base_dependency():
    base = requirements_below(PROJECT["dependencies"])
    added = requirements_below(PROJECT["optional-dependencies"]["ensemble"]) - base
    base_names = {name for _, name, _ in base}
    assert "toolz" in base_names, "the walk must reach the dependencies of dependencies"
    assert {(asker, name) for asker, name, is_capped in added if is_capped and name in base_names} <= HARMLESS_CAPS
