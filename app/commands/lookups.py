"""`rdpcast forecast` and `rdpcast metrics`."""

from collections.abc import Sequence

from app.commands import terminal
from app.commands.forecast_view import show_forecast, show_verdict
from app.commands.metrics_view import show_models, show_scores
from rdpcast import Client


def look_up_forecast(
    client: Client, series: str, model_id: str | None, levels: Sequence[float] | None, as_json: bool
) -> None:
    forecast = client.forecast(series, model_id=model_id, levels=levels or None)
    terminal.warn(forecast.warnings)
    if as_json:
        terminal.show_json(forecast)
    else:
        show_forecast(forecast)


def look_up_metrics(client: Client, series: str | None, model_id: str | None, as_json: bool) -> None:
    models = client.metrics(series, model_id=model_id)
    if not models:
        _require_existence(client, series, model_id)
    if as_json:
        terminal.show_json({"models": models})
        return
    if not models:
        terminal.say("There is no such model yet. Train one with `rdpcast train FILE`.")
        return
    chosen = next((each for each in models if model_id or (series and each.current)), None)
    if chosen:
        terminal.warn(chosen.warnings)
        show_scores(chosen)
        show_verdict(chosen.skill)
    if models != [chosen]:
        show_models(models)


def _require_existence(client: Client, series: str | None, model_id: str | None) -> None:
    """To the service a filter that matches nothing is no error, but here it is most likely a typing mistake."""
    if series:
        client.get_series(series, last=1)
    if model_id:
        client.get_model(model_id)
