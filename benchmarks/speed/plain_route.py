"""The peer of POST /forecast: a FastAPI route with the same request and reply that only reads one row by its key.

Usage: python -m benchmarks.speed.plain_route DATABASE_URL PORT REPLY_JSON
"""

import sys

import sqlalchemy as sa
import uvicorn
from fastapi import FastAPI

from rdpcast.schemas.forecasts import Forecast, ForecastRequest


def create_app(url: str, reply: Forecast) -> FastAPI:
    engine, metadata = sa.create_engine(url, pool_size=10), sa.MetaData()
    replies = sa.Table("replies", metadata, sa.Column("name", sa.Text, primary_key=True), sa.Column("reply", sa.Text))
    with engine.begin() as connection:
        metadata.create_all(connection)
        connection.execute(replies.insert(), {"name": reply.series, "reply": reply.model_dump_json()})
    query = sa.select(replies.c.reply).where(replies.c.name == sa.bindparam("name"))
    app = FastAPI()

    @app.post("/forecast")
    def forecast(request: ForecastRequest) -> Forecast:
        with engine.connect() as connection:
            return Forecast.model_validate_json(connection.execute(query, {"name": request.series}).scalar_one())

    return app


if __name__ == "__main__":
    database_url, port, reply_json = sys.argv[1:]
    peer = create_app(database_url, Forecast.model_validate_json(reply_json))
    uvicorn.run(peer, host="127.0.0.1", port=int(port), log_level="warning", access_log=False)
