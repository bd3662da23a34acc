"""The primary changes while a job runs: under Sentinel, and behind an address that moves."""

import psutil
import pytest

from testkit.harness import PASSWORD, RedisServer, numbers, quick_request, steady_request, until
from testkit.stores import Replicated
from tests.service.checks import problem
from tests.service.relay import Relay
from worker.address import read_address

REQUEST = steady_request(paths=4_000)


@pytest.fixture(scope="module")
def servers(own_for_module):
    return own_for_module(Replicated)


@pytest.fixture(scope="module")
def site(own_for_module, servers):
    return own_for_module.service(REDIS_URL=servers.url, HRR_MIN_REPLICAS=1)


def hold(site):
    """A running job, and its process, which is frozen so that the job cannot end yet."""
    process = site.idle_job_process()
    process.suspend()
    return site.running(site.submit(REQUEST)["id"])["id"], process


def test_no_job_is_lost_when_sentinel_replaces_a_dead_primary(servers, site):
    ended = site.finish(site.submit(REQUEST)["id"])
    running, process = hold(site)
    queued = site.submit(REQUEST)["id"]
    servers.fail_over(kill=True)
    process.resume()
    assert [numbers(site.finish(id)["result"]) for id in (running, queued)] == [numbers(ended["result"])] * 2
    assert site.job(ended["id"]) == ended
    assert site.metric('hrr_jobs_ended_total{status="succeeded"}') == 3
    assert PASSWORD not in site.output and "of-the-sentinel" not in site.output


def test_a_submission_that_no_replica_has_gets_no_202_and_can_be_repeated(servers, site):
    key, replica = {"Idempotency-Key": "once"}, psutil.Process(servers.replica.process.pid)
    replica.suspend()
    try:
        refusal = problem(site.http.post("/v1/jobs", json=quick_request("once"), headers=key), 503, "store_unavailable")
    finally:
        replica.resume()
    assert "0 of the 1 replicas" in refusal["detail"]
    id = site.submit(quick_request("once"), **key)["id"]
    assert [job["id"] for job in site.http.get("/v1/jobs?label=once").json()["jobs"]] == [id]


def test_a_primary_that_turns_read_only_is_left_and_the_result_is_kept(own):
    old, new = (own(RedisServer, "--masterauth", PASSWORD, "--repl-diskless-sync-delay", 0) for _ in range(2))
    new.client.replicaof("127.0.0.1", old.port)
    address = own(Relay, old.port)
    site = own.service(REDIS_URL=f"rediss://:{PASSWORD}@127.0.0.1:{address.port}?ssl_ca_certs={address.authority_file}")
    id, process = hold(site)
    until(lambda: new.client.hget(f"hrr:job:{id}", "status") == "running")
    new.client.replicaof("no", "one")
    old.client.replicaof("127.0.0.1", new.port)
    process.resume()
    problem(site.http.post("/v1/jobs", json=quick_request()), 503, "store_unavailable")
    assert "read only replica" in site.logged("the job store does not answer")[-1]["cause"].replace("-", " ")
    address.target_port = new.port  # Connections that are open stay with the old server.
    assert site.finish(id).items() >= {"status": "succeeded", "attempts": 1}.items()
    assert site.submit(quick_request(), Prefer="wait=60")["status"] == "succeeded"


def test_a_sentinel_url_names_its_sentinels_and_keeps_both_passwords_secret():
    address = read_address("rediss+sentinel://me:p%40ss@one,[::1]:5000/gas%20desk/2?sentinel_password=other")
    assert (address.sentinels, address.primary_name) == ([("one", 26379), ("::1", 5000)], "gas desk")
    assert sorted(address.passwords) == ["other", "p@ss"]
