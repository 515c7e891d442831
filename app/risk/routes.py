"""POST /risk."""

from collections.abc import Iterator, Sequence

import numpy as np
import orjson
from fastapi import APIRouter, Response

from app.errors import InvalidError
from app.http.dependencies import DatabaseDep, SettingsDep
from app.risk.book import listed, load_book, naming, require_one_spacing
from app.risk.joining import instants_of, joint_returns
from app.serving.closes import level_label
from app.serving.history import History
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.risk import Risk, RiskRequest
from solver.risk import StepRisk, book_risk

router = APIRouter(tags=["Forecasts"])

_MOST_POSITION_STEPS = 50_000


@router.post("/risk", response_model=Risk)
def get_risk(request: RiskRequest, database: DatabaseDep, settings: SettingsDep) -> Response:
    """Value at risk and expected shortfall of a book, from the closes of each series' current model."""
    _check_size(request, settings.max_batch_size)
    book = load_book(database, request.positions)
    closes, notices = [], []
    for history in book:
        with naming(history.series):
            forecast = history.forecast()
            closes.append(forecast.closes(request.steps))
        notices += [_named(history.series, notice) for notice in (*history.notices, *forecast.notices)]
    require_one_spacing(book)
    returns = joint_returns(book, request.steps)
    amounts, levels = np.array(list(request.positions.values()), float), np.array(request.levels) / 100
    risks = book_risk(returns, [each for each in closes if each], amounts, levels)
    ends = [instants_of(history)[-1] for history in book]
    latest = book[int(np.argmax(ends))]
    behind = [history.series for history, end in zip(book, ends, strict=True) if end < max(ends)]
    notices = [*_behind(behind, latest), *_few_scenarios(request, returns.shape[1]), *notices]
    reply = {
        "as_of": latest.last_date,
        "shared_dates": returns.shape[1],
        "steps": [
            {"step": step, "date": date, "levels": list(_levels(request, risk))}
            for step, (date, risk) in enumerate(zip(latest.next_dates(request.steps), risks, strict=True), 1)
        ],
        "warnings": [vars(notice) for notice in notices],
    }
    return Response(orjson.dumps(reply), media_type="application/json")


def _check_size(request: RiskRequest, most_positions: int) -> None:
    if (count := len(request.positions)) > most_positions:
        detail = f"The book has {count:,} positions; the limit is {most_positions:,} (RDPCAST_MAX_BATCH_SIZE)."
        raise InvalidError("book_too_large", detail)
    if count * request.steps > _MOST_POSITION_STEPS:
        detail = f"Positions times `steps` may be {_MOST_POSITION_STEPS:,}, not {count * request.steps:,}."
        raise InvalidError("book_too_large", detail)


def _levels(request: RiskRequest, risk: StepRisk) -> Iterator[dict[str, object]]:
    for index, level in enumerate(request.levels):
        yield {
            "level": level_label(level),
            "value_at_risk": float(risk.value_at_risk[index]),
            "expected_shortfall": float(risk.expected_shortfall[index]),
            "contributions": dict(zip(request.positions, risk.contributions[index].tolist(), strict=True)),
        }


def _named(series: str, notice: Notice) -> Notice:
    return Notice(code=notice.code, message=f"{series}: {notice.message}")


def _behind(names: Sequence[str], latest: History) -> Iterator[Notice]:
    if names:
        message = (
            f"There is no price for {latest.last_date} in {listed(names)}, so their steps count from their own last "
            "price. If their markets were open, send the newer prices."
        )
        yield Notice(code="behind", message=message)


def _few_scenarios(request: RiskRequest, dates: int) -> Iterator[Notice]:
    """Each run counts twice, once with its signs turned. At least one should lie beyond the highest level."""
    if 2 * dates / request.steps * (1 - max(request.levels) / 100) < 1:
        message = (
            f"The series share {dates} dates, which hold too few separate runs of {request.steps} steps to show how "
            f"they move together beyond {max(request.levels):g}%. Those figures are rough."
        )
        yield Notice(code="few_scenarios", message=message)
