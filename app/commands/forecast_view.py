"""A forecast in plain words. Every change says what it is measured from."""

from collections.abc import Sequence

from app.commands.terminal import say, show_table
from app.commands.text import chance, change, counted, figure, price, price_range
from rdpcast.schemas.forecasts import Close, Forecast
from rdpcast.schemas.records import Skill, Verdict

_VERDICTS: dict[Verdict, tuple[str, str]] = {
    "better": ("In its test the model beat assuming no change in the price.", "bold green"),
    "no_evidence": ("There is no evidence that the model beats assuming no change.", "bold"),
    "worse": ("In its test the model did worse than assuming no change in the price.", "bold red"),
}


def show_forecast(forecast: Forecast) -> None:
    last = forecast.last_price
    say(
        f"{forecast.series} last closed at {price(last, last)}{f' on {forecast.as_of}' if forecast.as_of else ''}.",
        "bold",
    )
    if forecast.closes:
        _show_closes(forecast.closes, last)
        _show_touches(forecast, forecast.closes[-1])
    say()
    _show_smoothed(forecast)
    show_verdict(forecast.skill)


def show_verdict(skill: Skill) -> None:
    sentence, style = _VERDICTS[skill.verdict]
    say(f"Verdict: {sentence}", style)
    if skill.mse_ratio is not None:
        test = "too few outcomes for a p-value" if skill.p_value is None else f"p = {figure(skill.p_value, '.2g')}"
        say(f"On unseen prices its squared error was {skill.mse_ratio:.3f} times no-change's ({test}).")


def _show_closes(closes: Sequence[Close], last: float) -> None:
    first = closes[0]
    for each in first.intervals[:1]:
        between = f"{price(each.price_low, last)} and {price(each.price_high, last)}"
        say(f"The next close should lie between {between} ({each.level}% chance).", "bold")
    rows = [
        (
            _when(close),
            price(close.price, last),
            change(close.price, last),
            *(price_range(each.price_low, each.price_high, last) for each in close.intervals),
            chance(close.probability_up),
        )
        for close in closes
    ]
    show_table(("Close of", "Median", "Change", *(f"{each.level}% range" for each in first.intervals), "Up"), rows)
    say(f"Change is from the last close, {price(last, last)}. Up is the chance of closing above it.", "dim")


def _show_touches(forecast: Forecast, final: Close) -> None:
    last = forecast.last_price
    for touch in forecast.touches or ():
        level = f"{price(touch.price, last)} ({change(touch.price, last)} from the last close)"
        say(f"Chance that a close reaches {level} by {_when(final)}: {chance(touch.probability)}")


def _when(close: Close) -> str:
    return close.date or f"row +{close.step}"


def _show_smoothed(forecast: Forecast) -> None:
    last, rdp = forecast.last_price, f"RDP+{forecast.horizon}"
    ahead = f"{counted(forecast.horizon, 'row')} ahead"
    when = f"on {forecast.target_date}, {ahead}" if forecast.target_date else ahead
    is_smoothed = forecast.smoothing > 1
    say(f"{rdp}: the {f'{forecast.smoothing}-row average of the ' if is_smoothed else ''}price {when}", "bold")
    rows = [
        (
            f"Forecast ({forecast.model})",
            price(forecast.price, last),
            change(forecast.price, last),
            f"{forecast.rdp:+.2f}%",
        ),
        *(
            (
                f"{each.level}% range",
                price_range(each.price_low, each.price_high, last),
                f"{change(each.price_low, last)} to {change(each.price_high, last)}",
                f"{each.rdp_low:+.2f}% to {each.rdp_high:+.2f}%",
            )
            for each in forecast.intervals
        ),
    ]
    header = ("", "Average" if is_smoothed else "Price", "From last close", "From last average")
    columns = None if is_smoothed else -1
    show_table(header[:columns], [row[:columns] for row in rows])
    if is_smoothed and forecast.rdp > -100:
        average = forecast.price / (1 + forecast.rdp / 100)
        say(f"{rdp} itself is the change from the last average, {price(average, last)}.", "dim")
    subject = "average" if is_smoothed else "price"
    say(f"The chance that the {subject} ends above the last close is {chance(forecast.probability_up)}.", "dim")
    say()
