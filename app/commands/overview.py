"""`rdpcast overview`."""

from collections.abc import Sequence

from app.commands import terminal
from app.commands.arguments import Arguments
from app.commands.exits import CommandError, Status
from app.commands.output import Output
from app.commands.text import MISSING, figure, price, price_range
from rdpcast import Client, OverviewRow
from rdpcast.schemas.forecasts import CloseRange

_LEVEL = 80
_HEADER = ("Series", "Date", "Close", "Change", "Next close", "Vol", "Held", "Horizon close", "Verdict")
_ESSENTIAL_COLUMNS = 5


def run(client: Client, arguments: Arguments, output: Output) -> None:
    filters = {name: arguments[name] for name in ("sort", "search", "flag", "verdict")}
    rows = client.overview(**filters, order="desc" if arguments["descending"] else None)
    for row in rows:
        row.flags = [flag for flag in row.flags if flag.code not in (arguments["ignore"] or ())]
    if arguments["flagged"] or arguments["flag"]:
        rows[:] = [row for row in rows if row.flags]
    flagged = sum(bool(row.flags) for row in rows)
    flags = [
        (row.name, flag.model_copy(update={"message": f"{flag.message} [{flag.code}]"}))
        for row in rows
        for flag in row.flags
    ]
    if not terminal.show_data(output, {"series": rows, "total": len(rows), "flagged": flagged}, rows):
        _show(rows, is_filtered=arguments["flagged"] or any(filters[name] for name in ("search", "flag", "verdict")))
    terminal.warn_each(flags, "Flag")
    if flagged:
        raise CommandError(
            f"{flagged:,} of {len(rows):,} series {'needs' if flagged == 1 else 'need'} a look.", Status.FLAGGED
        )


def _show(rows: Sequence[OverviewRow], *, is_filtered: bool) -> None:
    if not rows:
        terminal.say(
            "No series matches." if is_filtered else "There are no series yet. Add some with `rdpcast import FILE`."
        )
        return
    shown = terminal.show_table(_HEADER, map(_cells, rows), essential=_ESSENTIAL_COLUMNS)
    legend = {
        "Change": "Change is from the close before.",
        "Next close": f"The ranges have a chance of {_LEVEL}%.",
        "Vol": "Vol is the standard deviation of the next close's change.",
        "Held": "Held is how often the next close has lain in its range.",
    }
    terminal.say(" ".join(text for title, text in legend.items() if title in shown), "dim")
    if not any(row.flags for row in rows):
        terminal.say("Nothing needs a look.", "bold green")


def _cells(row: OverviewRow) -> list[str]:
    last = row.last_price
    return [
        f"{row.name}{' !' if row.flags else ''}",
        row.last_date or MISSING,
        price(last, last),
        MISSING if row.change is None else f"{row.change:+.2f}%",
        _range(row.next_close, last),
        MISSING if row.volatility is None else f"{row.volatility:.2f}%",
        figure(row.live_coverage.get(str(_LEVEL)), ".0%"),
        _range(row.horizon_close, last),
        (row.verdict or MISSING).replace("_", " "),
    ]


def _range(close: CloseRange | None, last: float) -> str:
    ranges = (each for each in (close.intervals if close else ()) if each.level == _LEVEL)
    return next((price_range(each.price_low, each.price_high, last) for each in ranges), MISSING)
