import re
from pathlib import Path

from solver import SVR

MANUAL = (Path(__file__).parents[2] / "docs/solver.md").read_text()


def test_the_examples_run_and_fit_well():
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)), names)
    assert names["model"].score(names["X"], names["y"]) > 0.7
    assert names["solution"].converged


def test_every_parameter_is_described():
    assert [name for name in SVR().get_params() if f"`{name}`" not in MANUAL] == []
