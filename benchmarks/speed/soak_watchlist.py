"""The soak's watchlist: it gains a row for each series every night, and keeps what was served to audit the records."""

from contextlib import suppress

import httpx
import numpy as np

from tests.support.jobs import QUICK, await_job, walk
from tests.support.waiting import eventually

_FIXED = [f"fixed-{number}" for number in range(15)]
_RETRAINED = [f"retrained-{number}" for number in range(5)]
_HISTORY = 400
_RETRAIN_EVERY = 3


class Watchlist:
    def __init__(self, api: httpx.Client, nights: int) -> None:
        rows = _HISTORY + nights
        self._api = api
        self._nights = nights
        self._dates = np.busday_offset(np.datetime64("2020-01-02"), np.arange(rows)).astype(str).tolist()
        self._prices = {
            name: [round(price * (1 + number), 4) for price in walk(rows + number)[number:]]
            for number, name in enumerate(_FIXED + _RETRAINED)
        }
        self._served: dict[tuple[str, str], float] = {}

    def start(self) -> None:
        self._import(self._api, range(_HISTORY))
        options = {name: value for name, value in QUICK.items() if name != "prices"}
        for names, more in ((_FIXED, {}), (_RETRAINED, {"retrain_every": _RETRAIN_EVERY, "keep_models": 1})):
            for result in self._api.post("/train/batch", json={"series": names, **options, **more}).json()["results"]:
                await_job(self._api, result["job"]["id"], status="succeeded")

    def feed(self, api: httpx.Client, night: int) -> None:
        """Through `api`, which may be killed. Only without retraining is it sure which forecast is the night's last."""
        self._import(api, range(_HISTORY + night - 1, _HISTORY + night + 1))
        reply = self._api.post("/forecast/batch", json={"requests": [{"series": name} for name in _FIXED]})
        for forecast in (result["forecast"] for result in reply.json()["results"]):
            self._served[forecast["series"], forecast["as_of"]] = forecast["rdp"]

    def audit(self) -> dict[str, int]:
        """How many series are wrong in each respect."""
        return {
            "Wrong series": sum(not self._has_its_prices(name) for name in self._prices),
            "Wrong records": sum(not self._has_its_record(name) for name in self._prices),
            "Wrong retrainings": sum(not self._has_its_retrainings(name) for name in _RETRAINED),
        }

    def _import(self, api: httpx.Client, rows: range) -> None:
        lines = (f"{self._dates[row]},{name},{prices[row]}\n" for name, prices in self._prices.items() for row in rows)
        table = "date,symbol,close\n" + "".join(lines)

        def is_stored() -> bool:
            with suppress(httpx.TransportError):
                reply = api.post("/series", content=table)
                return reply.is_success and not any(result["error"] for result in reply.json()["results"])
            return False

        eventually(is_stored, f"rows {rows} to be imported")

    def _has_its_prices(self, name: str) -> bool:
        stored = self._api.get(f"/series/{name}").json()
        return (stored["dates"], stored["prices"]) == (self._dates, self._prices[name])

    def _has_its_record(self, name: str) -> bool:
        rows = self._api.get(f"/series/{name}/track-record").json()["rows"]
        if [row["date"] for row in rows] != self._dates[_HISTORY - 1 :]:
            return False
        return name in _RETRAINED or all(
            abs(row["predicted"] - self._served[name, row["date"]]) < 1e-9 for row in rows[1:]
        )

    def _has_its_retrainings(self, name: str) -> bool:
        jobs = self._api.get("/jobs", params={"series": name, "limit": 1000}).json()["jobs"]
        statuses = [self._api.get(f"/jobs/{job['id']}", params={"wait": 60}).json()["status"] for job in jobs]
        return statuses == ["succeeded"] * (1 + self._nights // _RETRAIN_EVERY)
