from solver import SVR
from tests.support.manual import ROOT, examples

MANUAL = (ROOT / "docs/solver.md").read_text()


def test_the_examples_run_and_fit_well():
    names = {}
    exec("".join(examples("docs/solver.md", "python")), names)
    assert names["model"].score(names["X"], names["y"]) > 0.7
    assert names["solution"].converged


def test_every_parameter_is_described():
    assert [name for name in SVR().get_params() if f"`{name}`" not in MANUAL] == []
