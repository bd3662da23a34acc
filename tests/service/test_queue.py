"""Whose turn it is, and the sweep. The API is real; the tests claim and settle jobs as a worker does."""

import json

import pytest
import redis
import rq

from solver.tasks.calibration import CALIBRATION
from testkit.harness import RedisServer, quick_request, until
from testkit.stores import QUEUE, QUEUE_DAMAGE, run_rq
from tests.service.deals import send_book, strip
from worker import leases
from worker.horse import failed
from worker.scripts import source
from worker.tasks import PartRunner, perform

KEYS = "gas:submit:gas,power:submit:power,risk:submit:risk"


@pytest.fixture(scope="module")
def server(own_for_module):
    return own_for_module(RedisServer)


@pytest.fixture(scope="module")
def api(own_for_module, server):
    return own_for_module.service(workers=0, REDIS_URL=server.url, HRR_API_KEYS=KEYS)


@pytest.fixture
def store(server, api):
    with redis.Redis.from_url(server.url) as connection:
        connection.flushall()
        yield connection


def claim(store):
    return leases.claim(store, leases.new_token(), "a test", "any")


def drain(store):
    """The ids, in the order in which workers are given them."""
    ids = []
    while lease := claim(store):
        ids.append(lease.job_id)
        assert lease.settle(failed("solver_error", "by the test"))
    return ids


def sweep_thoroughly(store):
    store.delete("hrr:recovered_at")
    leases.sweep(store)


def send_batch(api, key, size):
    reply = api.http.post(
        "/v1/batches", json={"jobs": [quick_request()] * size}, headers={"Authorization": f"Bearer {key}"}
    )
    return reply.raise_for_status().json()["jobs"]


def test_keys_take_turns_and_single_jobs_go_first(api, store):
    gas = send_batch(api, "gas", 3) + send_batch(api, "gas", 2)
    assert claim(store).job_id == gas[0]
    power = send_batch(api, "power", 2)
    singles = [api.submit(quick_request(), Authorization=f"Bearer {key}")["id"] for key in ("gas", "gas", "risk")]
    assert drain(store) == [singles[0], singles[2], singles[1], power[0], gas[1], power[1], *gas[2:]]


@pytest.mark.parametrize("damage", QUEUE_DAMAGE)
def test_whatever_befalls_the_queue_each_job_is_given_out_once_in_its_order(api, store, damage):
    running, *queued = [
        api.submit(quick_request())["id"],
        api.submit(quick_request())["id"],
        *send_batch(api, "gas", 2),
    ]
    lease = claim(store)
    QUEUE_DAMAGE[damage](store)
    sweep_thoroughly(store)
    assert [job.id for job in rq.Queue("hrr", store).jobs] == queued
    assert store.zrange("hrr:leases", 0, -1) == [running.encode()]
    assert drain(store) == queued
    assert lease.settle(failed("solver_error", "by the test"))
    assert not store.exists(QUEUE)


def test_the_api_sweeps_by_itself(api, store):
    id = api.submit(quick_request())["id"]
    QUEUE_DAMAGE["all of it deleted"](store)
    assert until(lambda: claim(store)).job_id == id
    until(lambda: api.logged("queued again", jobs=1))


def test_a_job_deleted_by_hand_does_not_block_those_behind_it(api, store):
    gone, kept = (api.submit(quick_request())["id"] for _ in range(2))
    store.delete(f"hrr:job:{gone}")
    assert drain(store) == [kept]
    sweep_thoroughly(store)
    assert api.metric("hrr_queue_depth") == 0


def test_a_sweep_does_the_same_work_however_many_jobs_have_ended(api, store):
    def work():
        """Each command that the script sends, with its key."""
        with store.monitor() as monitor:
            store.pipeline().delete("hrr:recovered_at").echo("begin").eval(source("sweep"), 0).echo("end").execute()
            commands = (line["command"] for line in monitor.listen())
            next(command for command in commands if command == "ECHO begin")
            return [command.split()[:2] for command in iter(commands.__next__, "ECHO end")]

    api.submit(quick_request())
    before = work()
    api.cancel(api.submit_batch([quick_request()] * 200)["id"])
    assert work() == before
    assert ["ZRANGE", "hrr:jobs:status:queued"] in before
    assert not {"hrr:jobs", "hrr:ended", "hrr:jobs:status:cancelled"} & {words[-1] for words in before}


def test_rq_info_counts_truly_and_rq_requeue_revives_nothing(api, server, store):
    ids = send_batch(api, "gas", 6)
    claim(store).settle(failed("solver_error", "by the test"))
    claim(store), claim(store)
    assert "queue hrr 3, 2 executing, 0 finished, 1 failed" in run_rq(server.url, "info", "--raw")
    run_rq(server.url, "requeue", "--queue", "hrr", "--all")
    sweep_thoroughly(store)
    assert api.job(ids[0])["status"] == "failed"
    assert ids[0] not in drain(store)


def test_a_comparison_of_books_waits_as_a_batch_does_and_one_of_jobs_as_a_single_job(api, store):
    book = send_book(api, [strip("a deal")], wait=0)
    lease = claim(store)
    lease.settle(perform(lease.job_id, json.loads(lease.request), lambda progress: None, 1))
    of_books, of_jobs = (
        api.http.post("/v1/comparisons", json={"from": id, "to": id}).json()["id"] for id in (book["id"], lease.job_id)
    )
    api.http.delete(f"/v1/batches/{book['id']}").raise_for_status()
    first, second = claim(store), claim(store)
    assert [(one.job_id, one.in_batch) for one in (first, second)] == [(of_jobs, False), (of_books, True)]
    assert second.settle(perform(of_books, json.loads(second.request), lambda progress: None, 1))
    assert api.http.get(f"/v1/comparisons/{of_books}").json()["result"]["change"] == 0


def two_part_comparison(api, store):
    book = send_book(api, [strip("one"), strip("two")], wait=0)
    while lease := claim(store):
        lease.settle(perform(lease.job_id, json.loads(lease.request), lambda progress: None, 1))
    return api.http.post("/v1/comparisons", json={"from": book["id"], "to": book["id"]}).json()["id"]


@pytest.mark.parametrize("damage", ["all of it deleted", "the leases deleted", "emptied by RQ"])
def test_whatever_befalls_the_queue_each_part_is_given_out_once_and_then_they_are_combined(api, store, damage):
    id = two_part_comparison(api, store)
    runner = PartRunner(1)
    numbers = []
    while lease := leases.claim(store, leases.new_token(), "a test", "any", id if numbers else ""):
        assert bool(lease.request) == (not numbers)
        numbers.append(lease.portion.number)
        QUEUE_DAMAGE[damage](store)
        sweep_thoroughly(store)
        outcome = runner.perform(id, lease.request, lease.portion)
        assert [lease.settle(outcome), lease.settle(outcome)] == [True, False]
    assert numbers == [0, 1, 2]
    assert api.http.get(f"/v1/comparisons/{id}").json()["result"]["to_value"] == pytest.approx(160)


def test_a_task_deleted_by_hand_does_not_block_those_behind_it(api, store):
    store.delete(f"hrr:comparison:{two_part_comparison(api, store)}")
    behind = send_batch(api, "gas", 1)
    assert drain(store) == behind


def test_a_calibration_that_format_2_queued_whole_is_run(api, store):
    id = "calibration_of_format_2"
    fields = {"format": 2, "id": id, "seq": 1, "version": 1, "created_at": 1, "status": "queued", "attempts": 0}
    store.hset(f"hrr:calibration:{id}", mapping=fields | {"model_type": "mean_reverting", "time_limit": 600})
    store.set(f"hrr:request:{id}", json.dumps(CALIBRATION.example))
    store.zadd("hrr:calibrations:status:queued", {id: 1})
    sweep_thoroughly(store)
    lease = claim(store)
    assert lease.portion is None
    lease.settle(perform(lease.job_id, json.loads(lease.request), lambda progress: None, 1))
    assert api.http.get(f"/v1/calibrations/{id}").json()["result"]["model"]["type"] == "mean_reverting"
