"""One series over HTTP, and simulated rows for it."""

import json
import re

import numpy as np


class Feed:
    def __init__(self, api, name):
        self.api, self.url = api, f"/series/{name}"

    def put(self, prices, dates=None, **fields):
        body = {"prices": list(prices), "dates": dates, **fields}
        return self.api.put(self.url, json=body).raise_for_status().json()

    def append(self, prices, dates=None, overwrite=False, restate=False, **fields):
        body = {"prices": list(prices), "dates": dates, **fields}
        return self.api.post(
            f"{self.url}/prices", json=body, params={"overwrite": overwrite, "restate": restate}
        ).json()

    def delete(self, **bounds):
        return self.api.delete(f"{self.url}/prices", params=bounds).json()

    def stored(self):
        return self.api.get(self.url).json()

    def follow(self, reply, code):
        """Send the first request that a warning offers, word for word."""
        (message,) = (notice["message"] for notice in reply["warnings"] if notice["code"] == code)
        method, url, body = re.search(r"`(POST|DELETE) (\S+\?\S+)`(?: with `(\{.*?\})`)?", message).groups()
        return self.api.request(method, url, json=body and json.loads(body)).raise_for_status().json()


def codes(reply):
    return [notice["code"] for notice in reply["warnings"]]


def walk(count, seed=0, spread=0.01):
    return 100 * np.exp(np.random.default_rng(seed).normal(0, spread, count).cumsum())


def weekdays(count, end="2024-03-08"):
    return np.busday_offset(end, np.arange(1 - count, 1)).astype(str).tolist()
