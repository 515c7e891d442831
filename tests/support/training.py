"""Short ways to drive the service in tests."""


def train(api, series, prices=None, **options):
    """Train to the end and return the job. The model is the quick baseline unless another is named."""
    request = {"series": series, "model": "no_change", "volatility": "ewma", **options}
    if prices is not None:
        request["prices"] = list(prices)
    job = ok(api.post("/train", params={"wait": 300}, json=request))
    assert job["status"] == "succeeded", job
    return job


def ok(response):
    assert response.status_code == 200, response.text
    return response.json()


def forecast(api, **request):
    return ok(api.post("/forecast", json=request))


def metrics(api, model_id):
    (entry,) = ok(api.get("/metrics", params={"model_id": model_id}))["models"]
    return entry


def codes(reply):
    return [warning["code"] for warning in reply["warnings"]]
