"""The store's memory: what a result takes, what is admitted, and what a deletion gives back."""

import logging
import lzma
from typing import get_args

import pytest
import redis

import solver
from hrr_wire.request import OutputName
from solver.examples import load_examples
from testkit.harness import RedisServer, quick_request, until
from tests.service.checks import problem
from worker.logs import JsonFormatter
from worker.room import result_bytes
from worker.stored import pack

ROUGH = {"training_paths": 128, "pricing_paths": 128, "inner_paths": 2, "upper_bound": False}
DAILY = load_examples()["storage"] | {"method": ROUGH, "outputs": ["intrinsic", "daily_deltas", "triggers", "profile"]}


@pytest.fixture(scope="module")
def server(own_for_module):
    return own_for_module(RedisServer)


@pytest.fixture(scope="module")
def api(own_for_module, server):
    keys = "desk:submit:desk,risk:read:risk"
    return own_for_module.service(workers=0, REDIS_URL=server.url, HRR_API_KEYS=keys)


@pytest.fixture
def leave_room(server, api):
    server.client.flushall()
    yield lambda count: server.client.config_set("maxmemory", int(api.metric("hrr_store_used_bytes") + count))
    server.client.config_set("maxmemory", 0)


@pytest.mark.parametrize(("asked", "saving"), [(DAILY, 3), (quick_request() | {"outputs": get_args(OutputName)}, 2)])
def test_a_result_packs_small_and_whole_within_what_was_reserved(asked, saving):
    result = solver.price(asked)
    packed, text = pack(result), result.model_dump_json().encode()
    assert lzma.decompress(packed) == text
    assert len(packed) * saving < len(text)
    assert len(packed) < result_bytes(solver.check(asked)) < 10 * len(packed)


def test_a_job_is_admitted_only_if_its_result_will_fit(api, leave_room):
    each = result_bytes(solver.check(DAILY))
    leave_room(100 * each)
    book = api.submit_batch([DAILY] * 85)
    assert api.metric("hrr_store_reserved_bytes") == 85 * each
    refusal = problem(api.http.post("/v1/batches", json={"jobs": [DAILY] * 20}), 503, "store_full")
    assert "with its results" in refusal["detail"]
    assert api.submit(quick_request())["status"] == "queued"

    assert 0.85 < api.metric("hrr_store_use_ratio") < 1
    assert api.http.get("/v1/status").json()["store"]["nearly_full"]
    assert "% full" in until(lambda: api.logged("the job store is", level="warning"))[0]["message"]
    api.cancel(book["id"])
    assert not api.http.get("/v1/status").json()["store"]["nearly_full"]
    assert api.submit_batch([DAILY] * 20)["size"] == 20


def test_only_what_has_ended_is_deleted_even_in_a_full_store_and_nothing_of_it_stays(server, api, leave_room):
    job = api.submit(quick_request("old"), **{"Idempotency-Key": "old"})["id"]
    batch = api.submit_batch([quick_request("old")] * 2)
    paths = [f"/v1/jobs/{job}", f"/v1/batches/{batch['id']}"]
    leave_room(-100_000)
    for path in paths:
        problem(api.http.delete(path), 409, "not_ended")
        api.http.post(f"{path}/cancel").raise_for_status()
        problem(api.http.delete(path, headers={"Authorization": "Bearer risk"}), 403, "forbidden")
    problem(api.http.delete(f"/v1/jobs/{batch['jobs'][0]}"), 409, "in_batch")
    problem(api.http.delete(f"/v1/jobs/{batch['id']}"), 404, "not_found")
    for path in paths:
        assert api.http.delete(path).status_code == 204
        problem(api.http.delete(path), 404, "not_found")
    housekeeping = {"hrr:seq", "hrr:metrics", "hrr:recovered_at", "hrr:reserved", "hrr:changes", "rq:queues"}
    assert set(server.client.keys()) <= housekeeping


def test_a_logged_cause_has_its_message_and_no_password():
    error = redis.ConnectionError("Error 111 connecting to redis://:hunter2@host. Connection refused.")
    line = JsonFormatter(["hunter2"]).format(logging.makeLogRecord({"cause": error, "exc_info": (None, error, None)}))
    assert "ConnectionError: Error 111 connecting to redis://:***@host" in line
    assert "hunter2" not in line
