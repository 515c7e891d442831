import numpy as np
import pytest

from solver.state import narrowed, pack, unpack, widened


def test_values_and_arrays_come_back_equal():
    table = np.arange(6.0).reshape(2, 3).T
    dates = np.array(["2024-01-02"], dtype="datetime64[D]")
    state = {"a": [1, 2.5, None, "é"], "b": {"__array__": table, "dates": dates, "none": np.empty((0, 4), np.float32)}}
    back = unpack(pack(state))
    assert back["a"] == state["a"]
    for name, array in state["b"].items():
        np.testing.assert_array_equal(back["b"][name], array, strict=True)


@pytest.mark.parametrize("value", [object(), np.array([object()]), {1, 2}])
def test_what_would_need_pickle_is_refused(value):
    with pytest.raises(TypeError, match="cannot be stored"):
        pack({"value": value})


def test_narrowing_saves_room_and_loses_nothing():
    state = {"half": np.array([0.5, -3.0]), "single": np.array([2.0**-100]), "double": np.array([0.1, 1e300]), "n": 3}
    stored = unpack(pack(narrowed(state)))
    assert [stored[name].itemsize for name in ("half", "single", "double")] == [2, 4, 8]
    np.testing.assert_equal(widened(stored), state)
    assert widened(stored)["half"].dtype == np.float64
