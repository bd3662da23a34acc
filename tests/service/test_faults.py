"""A 202 is a promise, whichever process of `hrr-pricer serve` dies."""

import signal
import sys

import psutil
import pytest
import redis

from testkit.harness import alive, cap_memory, numbers, quick_request, slow_request, steady_request, until
from tests.service.checks import events

REQUEST = steady_request(paths=4_000)


@pytest.fixture(scope="module")
def started(own_for_module):
    # The folder's name makes the path too long for a Unix socket.
    return own_for_module.service(folder="x" * 100, HRR_OVERRUN_SECONDS=0, HRR_SHUTDOWN_GRACE_SECONDS=4)


@pytest.fixture
def victim(started):
    if started.process.poll() is not None:
        started.start()
    return started.wait_for("/readyz")


@pytest.fixture(scope="module")
def undisturbed(started):
    return numbers(started.finish(started.submit(REQUEST)["id"])["result"])


def hold(service, request=REQUEST, **headers):
    """A running job, and its process, which is frozen so that the job cannot end before it is disturbed."""
    process = service.idle_job_process()
    process.suspend()
    return service.running(service.submit(request, **headers)["id"])["id"], process


@pytest.mark.parametrize(("role", "attempts"), [("job", 2), ("worker", 2), ("api", 1), ("store", 1)])
def test_a_job_ends_once_with_its_own_result_after_a_kill(undisturbed, victim, role, attempts):
    id, process = hold(victim)
    ended = victim.metric('hrr_jobs_ended_total{status="succeeded"}')
    killed = process if role == "job" else victim.children(role)[0]
    killed.kill()
    until(lambda: not alive(killed))
    if attempts == 1:
        process.resume()
    else:
        until(lambda: not alive(process), what="the end of the job's process")
    job = victim.finish(id)
    assert (numbers(job["result"]), job["attempts"]) == (undisturbed, attempts)
    assert victim.metric('hrr_jobs_ended_total{status="succeeded"}') == ended + 1


def test_ended_running_and_queued_jobs_and_their_keys_outlive_a_kill_of_everything(undisturbed, victim):
    ended = victim.finish(victim.submit(quick_request())["id"])
    key = {"Idempotency-Key": "before the kill"}
    running, _ = hold(victim, **key)
    queued = victim.submit(REQUEST)["id"]
    victim.kill()
    victim.start()
    victim.wait_for("/healthz")
    assert victim.job(ended["id"]) == ended
    assert victim.submit(REQUEST, **key)["id"] == running
    assert [numbers(victim.finish(id)["result"]) for id in (running, queued)] == [undisturbed] * 2


def test_a_job_that_kills_its_process_three_times_fails(victim):
    id = victim.submit(slow_request())["id"]
    for attempt in (1, 2, 3):
        victim.job_process(id, attempt).kill()
    job = victim.finish(id)
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 3, "worker_lost")
    assert "signal 9" in job["error"]["detail"]


def hang(service):
    return hold(service, slow_request(seconds=0.1))[0]


def exhaust_memory(service):
    if sys.platform != "linux":
        pytest.skip("only Linux can cap another process's memory")
    cap_memory(service.idle_job_process(), extra_mb=64)
    return service.submit(steady_request(paths=1000, training_paths=2_000_000))["id"]


def spoil_request(service):
    blocker, _ = hold(service)
    id = service.submit(quick_request())["id"]
    with redis.Redis.from_url(service.redis_url) as store:
        store.set(f"hrr:request:{id}", '{"contract": {"type": "from a later release"}}')
    service.cancel(blocker)
    return id


@pytest.mark.parametrize(
    ("cause", "code"), [(hang, "timed_out"), (exhaust_memory, "out_of_memory"), (spoil_request, "invalid_request")]
)
def test_a_job_that_fails_says_why_and_leaves_its_worker_alive(victim, cause, code):
    worker = victim.children("worker")
    job = victim.finish(cause(victim))
    assert (job["status"], job["error"]["code"], job["result"], job["attempts"]) == ("failed", code, None, 1)
    assert victim.finish(victim.submit(quick_request())["id"])["status"] == "succeeded"
    assert victim.children("worker") == worker


def test_sigterm_lets_a_job_that_is_nearly_done_finish(undisturbed, victim):
    id, process = hold(victim)
    [worker] = victim.children("worker")
    worker.terminate()
    process.resume()
    until(lambda: not alive(worker))
    job = victim.job(id)
    assert (numbers(job["result"]), job["attempts"]) == (undisturbed, 1)


def test_ctrl_c_requeues_the_running_job_ends_its_stream_and_leaves_no_process(undisturbed, victim):
    id, _ = hold(victim)
    family, lost = victim.family(), victim.metric("hrr_attempts_lost_total")
    with victim.http.stream("GET", f"/v1/jobs/{id}/events") as stream:
        assert victim.stop(signal.SIGINT) == 0
        assert [job["status"] for job in events(stream)] == ["running"]
    assert not list(filter(alive, family))
    assert "Traceback" not in victim.output
    victim.start()
    job = victim.finish(id)
    assert (numbers(job["result"]), job["attempts"]) == (undisturbed, 2)
    assert victim.metric("hrr_attempts_lost_total") == lost


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the embedded server outlives a killed supervisor")
def test_killing_the_supervisor_leaves_no_process(victim):
    family = victim.family()
    assert len(family) >= 5
    psutil.Process(victim.process.pid).kill()
    until(lambda: not any(map(alive, family)), what="the end of every process")
