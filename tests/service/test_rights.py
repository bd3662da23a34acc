"""The service on the smallest Redis user that docs/operations.md gives, and on smaller ones."""

import re

import pytest

from testkit.harness import ROOT, RedisServer, quick_request, slow_request, until
from testkit.stores import add_user, documented_rules, run_rq
from worker.inspection import USEFUL, inspect_server
from worker.settings import Settings, StartupError

RIGHTS = [rule[1:] for rule in documented_rules() if rule.startswith("+")]
OPTIONAL = {command.split()[0].lower() for command in USEFUL}


@pytest.fixture(scope="module")
def server(own_for_module):
    return own_for_module(RedisServer)


@pytest.fixture(scope="module")
def site(own_for_module, server):
    return own_for_module.service("--threads", 1, REDIS_URL=add_user(server))


def test_the_documented_user_is_refused_nothing(server, site):
    job = site.submit(quick_request("a label"), **{"Prefer": "wait=60", "Idempotency-Key": "one"})
    assert job["status"] == "succeeded"
    assert site.http.get("/v1/jobs?label=a label").json()["jobs"][0]["id"] == job["id"]
    assert site.http.delete(f"/v1/jobs/{job['id']}").status_code == 204
    refused = {entry["object"].split("|")[0] for entry in server.client.acl_log()}
    assert refused <= {"client"}  # redis-py tells the server its version, and does not mind a refusal.
    assert '"level": "warning"' not in site.output


def test_a_single_job_is_priced_beside_a_batch_s_long_job_and_rq_info_shows_the_worker(server, site):
    batch = site.submit_batch([slow_request()] * 2)
    long = site.running(batch["jobs"][0])["id"]
    assert site.finish(site.submit(quick_request())["id"])["status"] == "succeeded"
    assert site.job(long).items() >= {"status": "running", "attempts": 1}.items()
    [worker] = site.http.get("/v1/status").json()["workers"]
    until(lambda: re.search(rf"worker {worker['name']} .*busy hrr", run_rq(server.url, "info", "--raw")))
    assert site.cancel(batch["id"])["counts"]["cancelled"] == 2


def test_jobs_end_without_the_optional_rights(server, site):
    add_user(server, *(f"-{right}" for right in OPTIONAL))
    assert site.finish(site.submit(quick_request())["id"])["status"] == "succeeded"
    assert site.http.get("/v1/status").json()["store"]["limit_bytes"] is None


@pytest.mark.parametrize("right", RIGHTS)
def test_a_missing_right_is_named(server, caplog, right):
    settings = Settings(REDIS_URL=add_user(server, f"-{right}", name="smaller"))
    if right in OPTIONAL:
        inspect_server(settings)
        assert f"may not run {right.upper()}" in caplog.text
    else:
        with pytest.raises(StartupError, match=f"(?i)lacks a right: .*{right.split('|')[0]}"):
            inspect_server(settings)


def test_a_missing_key_pattern_is_named(server):
    with pytest.raises(StartupError, match="SADD on rq:workers"):
        inspect_server(Settings(REDIS_URL=add_user(server, "resetkeys", "~hrr:*", name="smaller")))


def test_the_documented_user_may_send_every_command_in_the_scripts():
    sources = "".join(path.read_text() for path in (ROOT / "worker/scripts").rglob("*.lua"))
    sent = {name.lower() for name in re.findall(r"redis\.p?call\('(\w+)'", sources)}
    assert {"hset", "zadd"} <= sent <= set(RIGHTS)
