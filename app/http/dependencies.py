"""What routes may ask for. The functions are async so that FastAPI does not send them to a thread."""

from typing import Annotated, cast

from fastapi import Depends, Request

from app.db import Database
from app.settings import Settings


async def _database(request: Request) -> Database:
    return cast(Database, request.app.state.database)


async def _settings(request: Request) -> Settings:
    return cast(Settings, request.app.state.settings)


DatabaseDep = Annotated[Database, Depends(_database)]
SettingsDep = Annotated[Settings, Depends(_settings)]
