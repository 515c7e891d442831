"""The work of reading grows no faster than the file. It is counted in calls, since times vary."""

import contextlib
import cProfile
from dataclasses import replace

import pytest

from app.errors import ServiceError, TooLargeError
from app.series.reading.limits import MOST_TABLES, WIDEST
from app.series.reading.many import read_many
from app.series.reading.reader import read
from rdpcast.schemas.series import FileOptions
from tests.app.series.reading.files import LIMITS, make_bars, refusal, table

START = "Date,Close\n2024-01-02,1\n"
GROWING = {
    "tiny tables": lambda count: "<table><tr><td>1</table>" * (count // 10),
    "blank lines": lambda count: START + "\n" * 10 * count + "2024-01-03,2",
    "lines of delimiters": lambda count: START + ",\n" * count + "2024-01-03,2",
    "titles that change places": lambda count: (START + "Close,Date\n1,2024-01-03\n") * (count // 5),
    "tiny series": lambda count: "symbol,date,close\n" + "".join(f"S{n},2024-01-02,1.5\n" for n in range(count)),
    "columns": lambda count: "Date" + "".join(f",S{n}" for n in range(count)) + "\n2024-01-02" + ",1.234" * count,
    "groups of columns": lambda count: (
        "Date" + "".join(f",S{n}.Close,S{n}.Open" for n in range(count // 2)) + "\n2024-01-02" + ",1.5" * count
    ),
    "lists in JSON": lambda count: "{" + ",".join(f'"k{n}":[1.5]' for n in range(count)) + "}",
}


def calls(content):
    with cProfile.Profile() as profile, contextlib.suppress(ServiceError):
        read_many(content.encode(), FileOptions(), LIMITS, None, "file")
    return sum(entry.callcount for entry in profile.getstats())


@pytest.mark.parametrize("make", GROWING.values(), ids=GROWING)
def test_work_is_linear(make):
    calls(make(20))
    assert calls(make(400)) < 5 * calls(make(100))


def test_a_regular_long_table_costs_no_call_for_each_row():
    def long_table(count):
        rows = "\n".join(f"S{number},{{d:%Y-%m-%d}},{{c}}" for number in range(10))
        return "\n".join(["symbol,date,close", *[table("", rows, bars=make_bars(100)).strip()] * count])

    assert calls(long_table(60)) - calls(long_table(20)) < 4000


def test_only_regular_text_is_read_at_length_in_the_api():
    content = table("Date,Close", bars=make_bars(500))
    modest = replace(LIMITS, max_slow_characters=1000)
    assert len(read(content.encode(), FileOptions(), modest).data) == 500
    for slow in (content.replace(",", " "), f"```\n{content}```", "[" + "1," * 1000 + "1]", "<table>" + "<td>1" * 500):
        with pytest.raises(TooLargeError):
            read(slow.encode(), FileOptions(), modest)


def test_very_many_tables_are_refused_before_any_is_studied():
    tables = "<table><tr><td>1</table>"
    assert refusal(tables * 39_000).code == "too_many_tables"
    assert calls(tables * 39_000) < 1.1 * calls(tables * (MOST_TABLES + 1))


def test_a_table_too_wide_to_read_whole_is_refused():
    assert refusal("2024-01-02" + ",1" * WIDEST).code == "too_many_columns"
