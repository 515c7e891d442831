"""A forecast in plain words."""

from app.commands.terminal import say, show_table
from app.commands.text import counted, figure, price
from rdpcast.schemas.forecasts import Forecast
from rdpcast.schemas.records import Skill, Verdict

_VERDICTS: dict[Verdict, tuple[str, str]] = {
    "better": ("In its test the model beat assuming no change in the price.", "bold green"),
    "no_evidence": ("There is no evidence that the model beats assuming no change.", "bold"),
    "worse": ("In its test the model did worse than assuming no change in the price.", "bold red"),
}


def show_forecast(forecast: Forecast) -> None:
    last = forecast.last_price
    ahead = f"{counted(forecast.horizon, 'row')} ahead"
    when = f"{forecast.target_date} ({ahead})" if forecast.target_date else ahead
    say(f"{forecast.series}: {price(forecast.price, last)} for {when}", "bold")
    say(
        f"The last price is {price(last, last)}{f' ({forecast.as_of})' if forecast.as_of else ''}. "
        f"The chance of ending above it is {forecast.probability_up:.0%}."
    )
    show_table(("", "Price", f"RDP+{forecast.horizon}"), _rows(forecast))
    say(_what_is_forecast(forecast.smoothing), "dim")
    show_verdict(forecast.skill)


def show_verdict(skill: Skill) -> None:
    sentence, style = _VERDICTS[skill.verdict]
    say(f"Verdict: {sentence}", style)
    if skill.mse_ratio is not None:
        chance = "too few outcomes for a p-value" if skill.p_value is None else f"p = {figure(skill.p_value, '.2g')}"
        say(f"On unseen prices its squared error was {skill.mse_ratio:.3f} times no-change's ({chance}).")


def _rows(forecast: Forecast) -> list[tuple[str, str, str]]:
    last = forecast.last_price
    ranges = [
        (
            f"{each.level}% range",
            f"{price(each.price_low, last)} to {price(each.price_high, last)}",
            f"{each.rdp_low:+.2f}% to {each.rdp_high:+.2f}%",
        )
        for each in forecast.intervals
    ]
    return [(f"Forecast ({forecast.model})", price(forecast.price, last), f"{forecast.rdp:+.2f}%"), *ranges]


def _what_is_forecast(smoothing: int) -> str:
    if smoothing == 1:
        return "RDP is the change from the last price."
    return f"The price is smoothed over {smoothing} rows, and RDP is the change of that smoothed price."
