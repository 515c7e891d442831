"""`rdpcast forecast`, `metrics` and `track-record`."""

from app.commands import terminal
from app.commands.arguments import Arguments, fields_for
from app.commands.forecast_view import show_forecast, show_verdict
from app.commands.metrics_view import show_models, show_scores, show_track_record
from app.commands.output import Output
from app.commands.text import counted
from rdpcast import Client
from rdpcast.schemas.forecasts import ForecastRequest


def look_up_forecast(client: Client, arguments: Arguments, output: Output) -> None:
    forecast = client.forecast(**fields_for(ForecastRequest, arguments))
    terminal.warn(forecast.warnings, forecast.series)
    if not terminal.show_data(output, forecast, forecast):
        show_forecast(forecast)


def look_up_metrics(client: Client, series: str | None, model_id: str | None, show_all: bool, output: Output) -> None:
    models = client.metrics(series, model_id=model_id)
    if not models:
        _require_existence(client, series, model_id)
    if terminal.show_data(output, {"models": models}, models):
        return
    if not models:
        terminal.say(
            f"There is no such model yet. Train one with `rdpcast train {f'--series {series}' if series else 'FILE'}`."
        )
        return
    chosen = next((each for each in models if model_id or (series and each.current)), None)
    if chosen:
        terminal.warn(chosen.warnings, chosen.series)
        show_scores(chosen)
        show_verdict(chosen.skill)
    # A series without a current model has nothing else to show.
    served = {each.series for each in models if each.current}
    listed = [each for each in models if show_all or each.current or each.series not in served]
    if listed != [chosen]:
        show_models(sorted(listed, key=lambda each: (each.series, not each.current)))
    if hidden := len(models) - len(listed):
        terminal.say(f"--all also lists {counted(hidden, 'other model')}.", "dim")


def look_up_track_record(client: Client, series: str, last: int | None, output: Output) -> None:
    record = client.track_record(series, last=last)
    if not terminal.show_data(output, record, record):
        show_track_record(record, last)


def _require_existence(client: Client, series: str | None, model_id: str | None) -> None:
    """To the service a filter that matches nothing is no error, but here it is most likely a typing mistake."""
    if series:
        client.get_series(series, last=1)
    if model_id:
        client.get_model(model_id)
