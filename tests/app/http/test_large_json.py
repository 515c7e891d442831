"""The stepwise parser agrees with the standard one, and stops early on what no request can hold."""

import json
import random
import tracemalloc

import pytest

from app.errors import ServiceError
from app.http import large_json
from app.http.large_json import parse_json
from app.settings import Settings

SETTINGS = Settings(max_prices=30_000)
SCALARS = [0, -12345, 1.5e-7, 123456.789, None, True, "", 'a,"b"]', "{[,]}", "\\", "é😀", float("inf")]


def document(dice, depth=0):
    shape = dice.random() * (depth + 1)
    if shape < 0.6:
        return [document(dice, depth + 1) for _ in range(dice.randrange(9))]
    if shape < 1:
        return {str(dice.choice(SCALARS)): document(dice, depth + 1) for _ in range(dice.randrange(5))}
    return dice.choice(SCALARS)


def outcome(parse, *arguments):
    try:
        return repr(parse(*arguments))
    except ValueError:
        return "refused"


@pytest.mark.parametrize("window", [1, 5, 16, 60])
def test_any_text_is_read_or_refused_as_by_the_standard_parser(monkeypatch, window):
    monkeypatch.setattr(large_json, "_WINDOW", window)
    dice = random.Random(window)
    for _ in range(300):
        text = json.dumps(document(dice), indent=dice.choice([None, 2]), ensure_ascii=dice.random() < 0.5)
        cuts = [dice.randrange(len(text)) for _ in range(4)]
        damaged = [text[:cut] + dice.choice(["", *',]}[":']) + text[cut + dice.randrange(2) :] for cut in cuts]
        for variant in (text, text[: cuts[0]], *damaged):
            content = variant.encode(dice.choice(["utf-8", "utf-8-sig", "utf-16"]))
            assert outcome(parse_json, content, SETTINGS) == outcome(json.loads, content), variant


def test_the_longest_lists_of_rows_are_read():
    rows = [0.5] * SETTINGS.max_prices
    request = {"prices": rows, "dates": ["2024-01-02"] * len(rows), "columns": {"high": rows}}
    for body in (request, {"requests": [request] * 2}):
        assert parse_json(json.dumps(body).encode(), SETTINGS) == body


FLOOD = "1.5," * 2_000_000 + "1"
TOO_MANY = {
    "prices": (lambda: f'{{"prices": [{FLOOD}]}}', "too_many_prices"),
    "a column in a batch": (lambda: f'{{"requests": [{{"columns": {{"a": [{FLOOD}]}}}}]}}', "too_many_prices"),
    "another list": (lambda: f'{{"levels": [{FLOOD}]}}', "too_many_values"),
    "lists": (lambda: '{"prices": [' + "[], " * 2_000_000 + "[]]}", "too_many_values"),
    "fields": (lambda: json.dumps(dict.fromkeys(range(600_000), 1)), "too_many_values"),
    "fields in small objects": (lambda: json.dumps([dict.fromkeys(range(100), 1.5)] * 8000), "too_many_values"),
}


@pytest.mark.parametrize(("make", "code"), TOO_MANY.values(), ids=TOO_MANY)
def test_too_many_values_are_refused_before_they_are_built(make, code):
    content = make().encode()
    tracemalloc.start()
    try:
        with pytest.raises(ServiceError) as refusal:
            parse_json(content, SETTINGS)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert refusal.value.code == code
    assert peak < 3 * len(content)
