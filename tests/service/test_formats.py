"""A store written in format 1 must open in every later release.

format_1.json holds the keys of a real store, and what its service answered. It is never edited.
"""

import json
from pathlib import Path

import pytest

from tests.harness import RedisServer
from tests.service.checks import problem
from worker.stored import FORMAT

FIXTURE = json.loads(Path(__file__).with_name("format_1.json").read_bytes())
JOBS = {job["label"]: job["id"] for job in FIXTURE["replies"]["/v1/jobs"]["jobs"]}


@pytest.fixture(scope="module")
def server(own_for_module):
    server = own_for_module(RedisServer)
    writers = {
        "string": server.client.set,
        "zset": server.client.zadd,
        "hash": lambda key, fields: server.client.hset(key, mapping=fields),
        "list": lambda key, items: server.client.rpush(key, *items),
    }
    for kind, keys in FIXTURE["store"].items():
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


def test_the_replies_are_as_they_were_and_the_queued_job_runs(own, server, api):
    for path, then in FIXTURE["replies"].items():
        assert known_then(api.http.get(path).json(), then) == then, path
    request = api.http.get(f"/v1/jobs/{JOBS['queued']}/request").json()
    assert api.submit(request, **{"Idempotency-Key": "format 1"})["id"] == JOBS["queued"]
    own.worker(server.url)
    assert api.wait_for("/readyz").finish(JOBS["queued"])["status"] == "succeeded"


def test_every_table_of_a_stored_result_is_served(api):
    path = f"/v1/jobs/{JOBS['Zürich lease']}/tables"
    names = api.http.get(path).json()["tables"]
    assert {"rounds", "intrinsic", "deltas", "greeks", "decision", "triggers", "profile", "distribution"} <= set(names)
    for name in names:
        header, *rows = api.http.get(f"{path}/{name}.csv").raise_for_status().text.splitlines()
        assert header and rows, name


def test_a_record_of_a_later_format_is_refused_and_not_misread(server, api):
    later = FIXTURE["store"]["hash"][f"hrr:job:{JOBS['put']}"] | {"id": "job_later", "format": FORMAT + 1}
    server.client.hset("hrr:job:job_later", mapping=later)
    assert f"format {FORMAT + 1}" in problem(api.http.get("/v1/jobs/job_later"), 409, "newer_format")["detail"]
