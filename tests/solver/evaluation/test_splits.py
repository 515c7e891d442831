import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rdpcast.schemas.specification import Evaluation, Task
from solver.evaluation.splits import plan_splits
from solver.problems import SolverError


def test_cao2003_has_the_papers_five_folds():
    folds = plan_splits(2500, Task(features="cao2003"), Evaluation()).folds
    assert [(len(f.train), len(f.validation), len(f.test)) for f in folds] == [(1000, 200, 200)] * 5
    assert [fold.test.start for fold in folds] == [1895, 1995, 2095, 2195, 2295]
    assert all(fold.final == fold.train for fold in folds)


def test_tay2002_has_one_fold():
    (fold,) = plan_splits(2500, Task(features="tay2002"), Evaluation()).folds
    assert (len(fold.train), len(fold.validation), len(fold.test)) == (907, 200, 200)


def test_the_training_set_gives_way_first():
    plan = plan_splits(1420, Task(), Evaluation())
    assert (len(plan.folds[0].train), len(plan.folds[0].test), plan.warm_up) == (506, 200, 100)
    assert [notice.code for notice in plan.notices] == ["short_series"]
    assert len(plan_splits(1400, Task(), Evaluation()).folds[0].test) < 200


sizes = st.none() | st.integers(10, 700)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    count=st.integers(1, 4000),
    task=st.builds(Task, features=st.sampled_from(["robust", "cao2003", "tay2002"]), horizon=st.integers(1, 60)),
    evaluation=st.builds(Evaluation, folds=st.none() | st.integers(1, 6), train=sizes, test=sizes, step=sizes),
)
def test_no_label_reaches_a_later_set_and_the_stated_minimum_works(count, task, evaluation):
    try:
        plan = plan_splits(count, task, evaluation)
    except SolverError as refusal:
        needed = int(re.search(r"at least (\d+)", str(refusal))[1])
        with pytest.raises(SolverError):
            plan_splits(needed - 1, task, evaluation)
        count, plan = needed, plan_splits(needed, task, evaluation)
    assert plan.folds[-1].test.stop == plan.served.final.stop == count - task.horizon
    for fold in plan.folds:
        assert 20 <= plan.warm_up - 1 <= fold.train.start < fold.train.stop
        assert fold.train[-1] + task.horizon < fold.validation.start
        assert max(fold.validation[-1], fold.final[-1]) + task.horizon < fold.test.start
        assert evaluation.train in (None, len(fold.train))
        assert evaluation.test in (None, len(fold.test))
