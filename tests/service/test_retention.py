"""What has ended is kept for the retention time; what has not is kept for good."""

import pytest
import redis

from testkit.harness import quick_request, until
from tests.service.checks import problem


@pytest.fixture(scope="module")
def forgetful(own_for_module):
    """No worker, so a job ends only when it is cancelled."""
    return own_for_module.service(workers=0, HRR_RETENTION_DAYS=2 / 86_400)


def wait_until_gone(service, path):
    until(lambda: service.http.get(path).status_code == 404, what="the deletion")


def test_what_is_past_its_retention_leaves_nothing_in_the_store(forgetful):
    key = {"Idempotency-Key": "used once"}
    job = forgetful.submit(quick_request("old"), **key)
    batch = forgetful.submit_batch([quick_request("old")] * 3)
    forgetful.cancel(job["id"])
    forgetful.cancel(batch["id"])
    wait_until_gone(forgetful, f"/v1/jobs/{job['id']}")
    wait_until_gone(forgetful, f"/v1/batches/{batch['id']}")
    assert "is kept for" in problem(forgetful.http.get(f"/v1/jobs/{batch['jobs'][0]}"), 404, "not_found")["detail"]
    with redis.Redis.from_url(forgetful.redis_url, decode_responses=True) as store:
        assert set(store.keys()) <= {"hrr:seq", "hrr:metrics", "hrr:recovered_at", "hrr:changes", "rq:queues"}
    assert forgetful.submit(quick_request("new"), **key)["id"] != job["id"]


def test_a_queued_job_and_the_ended_jobs_of_an_open_batch_are_kept(forgetful):
    queued, witness = (forgetful.submit(quick_request())["id"] for _ in range(2))
    ended, _ = forgetful.submit_batch([quick_request()] * 2)["jobs"]
    forgetful.cancel(ended)
    forgetful.cancel(witness)
    wait_until_gone(forgetful, f"/v1/jobs/{witness}")
    assert [forgetful.job(id)["status"] for id in (queued, ended)] == ["queued", "cancelled"]
