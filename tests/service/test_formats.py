"""A store written in any format must open in every later release.

Each format_N.json holds the keys of a real store, and what its service answered. It is never edited.
"""

import base64
import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from testkit.harness import RedisServer
from tests.service.checks import problem
from worker.stored import FORMAT


@pytest.fixture(scope="module", params=range(1, FORMAT + 1))
def kept(request):
    fixture = json.loads(Path(__file__).with_name(f"format_{request.param}.json").read_bytes())
    jobs = {job["label"]: job["id"] for job in fixture["replies"]["/v1/jobs"]["jobs"]}
    return SimpleNamespace(format=request.param, jobs=jobs, **fixture)


@pytest.fixture(scope="module")
def server(own_for_module, kept):
    server = own_for_module(RedisServer)
    writers = {
        "string": server.client.set,
        "base64": lambda key, text: server.client.set(key, base64.b64decode(text)),
        "base64_hash": lambda key, fields: server.client.hset(
            key, mapping={name: base64.b64decode(text) for name, text in fields.items()}
        ),
        "zset": server.client.zadd,
        "hash": lambda key, fields: server.client.hset(key, mapping=fields),
        "list": lambda key, items: server.client.rpush(key, *items),
        "set": lambda key, items: server.client.sadd(key, *items),
    }
    for kind, keys in kept.store.items():
        for key, value in keys.items():
            writers[kind](key, value)
    return server


@pytest.fixture(scope="module")
def api(own_for_module, server):
    settings = {"HRR_RETENTION_DAYS": 36_500, "HRR_API_KEYS": "desk:submit:secret"}
    return own_for_module.service(workers=0, REDIS_URL=server.url, **settings)


def known_then(now, then):
    """`now` without the fields that were added since `then`."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {name: known_then(value, then[name]) for name, value in now.items() if name in then}
    if isinstance(now, list) and isinstance(then, list):
        return [known_then(*pair) for pair in zip(now, then, strict=True)]
    return now


def test_the_replies_are_as_they_were_and_the_queued_job_runs(own, kept, server, api):
    for path, then in kept.replies.items():
        assert known_then(api.http.get(path).json(), then) == then, path
    request = api.http.get(f"/v1/jobs/{kept.jobs['queued']}/request").json()
    assert api.submit(request, **{"Idempotency-Key": f"format {kept.format}"})["id"] == kept.jobs["queued"]
    own.worker(server.url)
    assert api.wait_for("/readyz").finish(kept.jobs["queued"])["status"] == "succeeded"
    for path in (path for path in kept.replies if path.startswith("/v1/comparisons/")):  # One may be half done.
        assert api.http.get(path, headers={"Prefer": "wait=60"}).json()["status"] == "succeeded"


def test_every_table_of_a_stored_result_is_served(kept, api):
    path = f"/v1/jobs/{kept.jobs['Zürich lease']}/tables"
    names = api.http.get(path).json()["tables"]
    assert {"rounds", "intrinsic", "deltas", "greeks", "decision", "triggers", "profile", "distribution"} <= set(names)
    for name in names:
        header, *rows = api.http.get(f"{path}/{name}.csv").raise_for_status().text.splitlines()
        assert header and rows, name


def test_stored_jobs_can_be_totalled_exported_and_compared(kept, api):
    batch, lease = kept.replies["/v1/batches"]["batches"][0]["id"], kept.jobs["Zürich lease"]
    jobs = [job for job in kept.replies["/v1/jobs"]["jobs"] if job["batch"] == batch and job["price"]]
    value = sum(job["price"] * job.get("deal", {}).get("quantity", 1) for job in jobs)
    assert api.http.get(f"/v1/batches/{batch}/summary").json()["value"] == pytest.approx(value)
    for path in (f"/v1/batches/{batch}/results.xlsx", f"/v1/jobs/{lease}/result.xlsx"):
        assert api.http.get(path).content.startswith(b"PK")
    assert api.http.post("/v1/comparisons", json={"from": lease, "to": lease}).status_code == 202


def test_stored_books_and_tasks_are_listed(kept, api):
    for path, then in kept.replies.items():
        if path.startswith(("/v1/calibrations/", "/v1/comparisons/")):
            route = path.split("/")[2]
            [row] = [row for row in api.http.get(f"/v1/{route}").json()[route] if row["id"] == then["id"]]
            assert (row["created_at"], row["label"], "result" in row) == (then["created_at"], then["label"], False)
    book = api.http.get("/v1/batches").json()["batches"][0]
    assert book["totals"] == api.http.get(f"/v1/batches/{book['id']}/summary").json()["totals"] != []


def test_a_record_of_a_later_format_is_refused_and_not_misread(kept, server, api):
    later = kept.store["hash"][f"hrr:job:{kept.jobs['put']}"] | {"id": "job_later", "format": FORMAT + 1}
    server.client.hset("hrr:job:job_later", mapping=later)
    assert f"format {FORMAT + 1}" in problem(api.http.get("/v1/jobs/job_later"), 409, "newer_format")["detail"]
