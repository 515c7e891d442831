"""Requests generated from the OpenAPI schema, valid and not, find no 500 and no reply that breaks the schema."""

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode, checks

from app.runtime.application import create_app
from tests.support.jobs import QUICK, await_job, await_one_model, submit
from tests.support.service import Service

DOCUMENT = create_app().openapi()
# Deletions come last, since they take away what the others use.
OPERATIONS = sorted(
    ((method.upper(), path) for path, methods in DOCUMENT["paths"].items() for method in methods),
    key=lambda operation: (operation[0] == "DELETE", -len(operation[1])),
)
CHECKS = [
    checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
EXAMPLES = 20


@pytest.fixture(scope="module")
def service(postgres, tmp_path_factory):
    """On Postgres, which is the stricter about what it stores."""
    with Service(postgres.new_database(), tmp_path_factory.mktemp("schemathesis"), workers=0) as service:
        yield service


@pytest.fixture(scope="module")
def stored(service):
    """Ids that exist, so that replies other than 404 are checked too. The generated jobs then find no worker."""
    api, worker = service.client, service.start_worker()
    job = await_one_model(api, submit(api, "trained"))
    submit(api, "overwritten")
    study = api.post("/studies/comparison", json={"series": ["trained"], "models": ["svr"], "evaluation": {"folds": 1}})
    await_job(api, study.json()["id"], status="succeeded")
    worker.stop()
    return {"name": "overwritten", "series": "trained", "model_id": job["model_id"], "job_id": study.json()["id"]}


def point_at(stored, case):
    for part in (case.path_parameters, case.query):
        part.update({name: stored[name] for name in stored.keys() & part.keys()})
    if isinstance(case.body, dict):
        if case.path == "/forecast" or isinstance(case.body.get("series"), str):
            case.body["series"] = stored["name" if case.path == "/train" else "series"]
        for name in ("model_id", "prices", "dates", "columns", "calendar", "start", "end"):
            case.body.pop(name, None)
        if case.path.startswith("/series"):
            case.body["prices"] = QUICK["prices"]


@pytest.mark.parametrize(("method", "path"), OPERATIONS)
def test_operation(service, stored, method, path):
    operation = schemathesis.openapi.from_dict(DOCUMENT)[path][method]
    cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode])

    @settings(
        max_examples=EXAMPLES,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],
    )
    @given(cases, st.booleans())
    def check(case, names_exist):
        if names_exist:
            point_at(stored, case)
        if "wait" in case.query:
            case.query["wait"] = 0.001
        case.call_and_validate(base_url=service.url, checks=CHECKS, timeout=120)

    check()
