"""`rdpcast risk`."""

from collections.abc import Mapping

from app.commands import terminal
from app.commands.arguments import Arguments
from app.commands.exits import CommandError
from app.commands.files import PriceFile
from app.commands.output import Output
from app.commands.positions import read_positions
from app.commands.text import MISSING, counted
from rdpcast import Client, Risk
from rdpcast.schemas.risk import StepRisk

_WHOLE_UNITS_FROM = 10_000


def run(client: Client, path: str, arguments: Arguments, output: Output) -> None:
    if arguments["decimal"] not in (None, ".", ","):
        raise CommandError("`decimal` is a point or a comma.")
    positions = read_positions(PriceFile.read(path, {}).content, arguments["decimal"])
    risk = client.risk(positions, steps=arguments["steps"], levels=arguments["levels"] or None)
    terminal.warn(risk.warnings)
    if not terminal.show_data(output, risk, risk):
        _show(risk, positions)


def _show(risk: Risk, positions: Mapping[str, float]) -> None:
    long, short = (sum(max(sign * amount, 0) for amount in positions.values()) for sign in (1, -1))
    style = ",.0f" if long + short >= _WHOLE_UNITS_FROM else ",.2f" if long + short >= 100 else ".4f"
    terminal.say(
        f"{counted(len(positions), 'position')} on {risk.as_of}: {long:{style}} long and {short:{style}} short.", "bold"
    )
    final = risk.steps[-1]
    first = final.levels[0]
    terminal.say(
        f"By {_when(final)} the chance of losing more than {first.value_at_risk:{style}} is {100 - first.level:.6g}%.",
        "bold",
    )
    header = [f"{name} {each.level}%" for each in final.levels for name in ("VaR", "Shortfall")]
    rows = [
        [
            _when(step),
            *(format(loss, style) for each in step.levels for loss in (each.value_at_risk, each.expected_shortfall)),
        ]
        for step in risk.steps
    ]
    terminal.show_table(("Loss by", *header), rows)
    terminal.say(
        f"Losses are from the closes of {risk.as_of}, in the positions' currency. The value at risk (VaR) is exceeded "
        "only on the worst days, and the expected shortfall is the mean loss on those.",
        "dim",
    )
    _show_contributions(final, positions, style)


def _show_contributions(step: StepRisk, positions: Mapping[str, float], style: str) -> None:
    tail = step.levels[-1]
    rows = [
        (
            name,
            format(positions[name], style),
            *(format(each.contributions[name], style) for each in step.levels),
            f"{tail.contributions[name] / tail.expected_shortfall:.0%}" if tail.expected_shortfall else MISSING,
        )
        for name in sorted(tail.contributions, key=lambda name: -tail.contributions[name])
    ]
    terminal.show_table(("Series", "Held", *(f"Shortfall {each.level}%" for each in step.levels), "Share"), rows)
    terminal.say(f"Each position's part of the shortfall by {_when(step)}. A negative one is a hedge.", "dim")


def _when(step: StepRisk) -> str:
    return step.date or f"row +{step.step}"
