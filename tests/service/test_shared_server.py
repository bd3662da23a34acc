"""An API and separate workers on one server, which they reach with a password and over TLS."""

import pickle
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import redis
import rq

from testkit.harness import COLD_START_SECONDS, PASSWORD, RedisServer, numbers, quick_request, steady_request, until
from tests.service.checks import problem
from tests.service.relay import Relay

REQUEST = steady_request(paths=4_000)


@pytest.fixture(scope="module")
def site(own_for_module):
    server = own_for_module(RedisServer)
    relay = own_for_module(Relay, server.port)
    url = f"rediss://:{PASSWORD}@127.0.0.1:{relay.port}/0?ssl_ca_certs={relay.authority_file}"
    # One of them starts its jobs' process as it would on macOS.
    methods = ["fork" if sys.platform == "linux" else "spawn", "spawn"]
    workers = [own_for_module.worker(url, HRR_START_METHOD=method) for method in methods]
    api = own_for_module.service(workers=0, REDIS_URL=url)
    until(lambda: api.metric("hrr_workers") == 2, COLD_START_SECONDS)
    undisturbed = numbers(api.finish(api.submit(REQUEST)["id"])["result"])
    return SimpleNamespace(server=server, relay=relay, api=api, workers=workers, undisturbed=undisturbed)


def hold(site):
    """A running job, the command that has it, and the job's process, frozen so that the job cannot end yet."""
    processes = [worker.idle_job_process() for worker in site.workers]
    for process in processes:
        process.suspend()
    id = site.api.submit(REQUEST)["id"]
    [place] = until(lambda: [at for at, worker in enumerate(site.workers) if worker.logged("job started", job_id=id)])
    processes[1 - place].resume()
    return id, site.workers[place], processes[place]


def test_two_workers_share_a_batch_and_rq_lists_them(site):
    processes = [worker.idle_job_process() for worker in site.workers]
    for process in processes:  # or else one worker could do every job before the other wakes
        process.suspend()
    batch = site.api.submit_batch([REQUEST] * 12)
    until(lambda: [site.api.job(id)["status"] for id in batch["jobs"]].count("running") == 2)
    for process in processes:
        process.resume()
    site.api.finish(batch["id"])
    shares = [{line["job_id"] for line in worker.logged("job started")} & set(batch["jobs"]) for worker in site.workers]
    assert all(shares)
    assert sorted([*shares[0], *shares[1]]) == sorted(batch["jobs"])
    assert [numbers(site.api.job(id)["result"]) for id in batch["jobs"]] == [site.undisturbed] * 12
    with redis.Redis.from_url(site.server.url) as connection:
        assert len(rq.Worker.all(connection)) == 2


def test_a_worker_that_wakes_after_its_job_was_handed_on_changes_nothing(site):
    id, holder, process = hold(site)
    [worker] = holder.children("worker")
    worker.suspend()
    process.resume()
    job = site.api.finish(id)
    assert (numbers(job["result"]), job["attempts"]) == (site.undisturbed, 2)
    worker.resume()
    until(lambda: holder.logged("job dropped", job_id=id))
    assert site.api.job(id) == job
    until(lambda: site.api.metric("hrr_workers") == 2)


def test_a_result_waits_for_a_cut_connection(site):
    id, holder, process = hold(site)
    waits = len(holder.logged("waiting for Redis"))
    site.relay.cut()
    process.resume()
    until(lambda: len(holder.logged("waiting for Redis")) > waits)
    site.relay.connected = True
    job = site.api.finish(id)
    assert (numbers(job["result"]), job["attempts"]) == (site.undisturbed, 1)


def test_while_the_server_is_down_the_api_says_so_and_then_recovers(site):
    id, _, process = hold(site)
    site.server.kill()
    http = site.api.http
    for reply in (http.post("/v1/jobs", json=quick_request()), http.get(f"/v1/jobs/{id}"), http.get("/readyz")):
        problem(reply, 503, "store_unavailable")
    assert http.get("/healthz").status_code == 200
    process.resume()
    site.server.start()
    assert numbers(site.api.finish(id)["result"]) == site.undisturbed


def test_a_full_server_takes_no_job_but_finishes_those_that_it_accepted(site):
    processes = [worker.idle_job_process() for worker in site.workers]
    for process in processes:
        process.suspend()
    batch = site.api.submit_batch([quick_request()] * 5)
    site.server.client.config_set("maxmemory", 1)
    try:
        for process in processes:
            process.resume()
        problem(site.api.http.post("/v1/jobs", json=quick_request()), 503, "store_full")
        problem(site.api.http.get("/readyz"), 503, "store_full")
        assert site.api.finish(batch["id"])["status"] == "succeeded"
        assert site.api.http.get("/v1/status").json()["ready"] is False
    finally:
        site.server.client.config_set("maxmemory", 0)
    assert site.api.finish(site.api.submit(quick_request())["id"])["status"] == "succeeded"


@pytest.mark.parametrize("serializer", [pickle, rq.serializers.JSONSerializer])
def test_a_job_that_names_its_own_function_is_not_run(site, tmp_path, serializer):
    mark = Path(tmp_path / "ran")
    with redis.Redis.from_url(site.server.url) as connection:
        rq.Queue("hrr", connection, serializer=serializer).enqueue("os.mkdir", str(mark))
        until(lambda: connection.llen("rq:queue:hrr") == 0)
    assert site.api.finish(site.api.submit(quick_request())["id"])["status"] == "succeeded"
    assert not mark.exists()


def test_no_process_died_or_logged_the_password(site):
    for command in (site.api, *site.workers):
        assert not command.logged("process died")
        assert PASSWORD not in command.output
