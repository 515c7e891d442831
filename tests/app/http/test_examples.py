"""The examples of /docs, tried in the order of the page."""

from tests.support.jobs import await_job
from tests.support.training import ok

FIRST, LAST = "start_training", "delete_model"


def in_page_order(schema):
    sections = [tag["name"] for tag in schema["tags"]]
    found = [(method, path, each) for path, route in schema["paths"].items() for method, each in route.items()]
    return sorted(found, key=lambda entry: (entry[2]["operationId"] == LAST, sections.index(entry[2]["tags"][0])))


def example_body(schema, operation):
    if "requestBody" not in operation:
        return None
    content = operation["requestBody"]["content"]["application/json"]
    body = content["schema"]
    body = schema["components"]["schemas"][body["$ref"].rpartition("/")[2]] if "$ref" in body else body
    return content.get("example") or body["examples"][0]


def test_every_example_works_in_its_turn(sqlite_api):
    schema = ok(sqlite_api.get("/openapi.json"))
    tour = in_page_order(schema)
    assert tour[0][2]["operationId"] == FIRST
    pasted = {}
    for method, path, operation in tour:
        given = {each["name"]: each["example"] for each in operation["parameters"] if "example" in each}
        query = {name: value for name, value in given.items() if f"{{{name}}}" not in path}
        url = path.format(**given, **pasted)
        reply = sqlite_api.request(method, url, params=query, json=example_body(schema, operation))
        # The job has ended by then, which is the one refusal that the page announces.
        assert reply.is_success or (operation["operationId"], reply.status_code) == ("cancel_job", 409), reply.text
        answer = reply.json() if method == "post" and reply.is_success else {}
        for result in answer.get("results", ()):
            assert result["error"] is None, (path, result)
            if result.get("job"):
                await_job(sqlite_api, result["job"]["id"], status="succeeded")
        if "stage" in answer:
            job = await_job(sqlite_api, answer["id"], status="succeeded")
            pasted = {"model_id": job["model_id"], **pasted, "job_id": job["id"]}
