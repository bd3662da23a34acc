"""From HTTP through a real store and a real worker to the result."""

import csv
import io
import json
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
from prometheus_client.parser import text_string_to_metric_families

import solver
from testkit.harness import alive, numbers, quick_request, slow_request, until
from tests.service.checks import events, problem

WAIT = {"Prefer": "wait=60"}


@pytest.fixture
def running(service):
    """A job that holds the only worker."""
    job = service.running(service.submit(slow_request())["id"])
    yield job
    service.cancel(job["id"])


def test_a_job_gives_the_numbers_of_the_solver_called_directly(service):
    request = quick_request("through HTTP", seed=7)
    accepted = service.http.post("/v1/jobs", json=request)
    assert (accepted.status_code, accepted.headers["retry-after"]) == (202, "1")
    assert accepted.json()["status"] == "queued"

    job = service.http.get(accepted.headers["location"], headers=WAIT).json()
    assert (job["status"], job["label"], job["attempts"], job["error"]) == ("succeeded", "through HTTP", 1, None)
    assert job["created_at"] <= job["started_at"] <= job["ended_at"]
    assert (job["progress"]["phase"], job["progress"]["fraction"]) == ("done", 1)
    assert numbers(job["result"]) == numbers(solver.price(request).model_dump(mode="json"))
    assert service.logged("job accepted", job_id=job["id"])
    assert until(lambda: service.logged("job succeeded", job_id=job["id"]))


def test_a_submission_that_waits_is_answered_with_the_result(service):
    reply = service.http.post("/v1/jobs", json=quick_request(), headers=WAIT)
    assert (reply.status_code, reply.json()["status"]) == (200, "succeeded")
    assert "retry-after" not in reply.headers


def test_a_wait_that_runs_out_is_answered_with_the_job_as_it_is(service, running):
    reply = service.http.post("/v1/jobs", json=quick_request(), headers={"Prefer": "respond-async, wait=1"})
    assert (reply.status_code, reply.json()["status"]) == (202, "queued")


def test_an_etag_holds_until_the_job_changes(service, running):
    path = f"/v1/jobs/{service.submit(quick_request())['id']}"
    held = {"If-None-Match": service.http.get(path).headers["etag"]}
    unchanged = service.http.get(path, headers=held)
    assert (unchanged.status_code, unchanged.content) == (304, b"")
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(service.http.get, path, headers=held | WAIT)
        service.http.post(f"{path}/cancel")
        assert waiting.result().json()["status"] == "cancelled"


def test_a_running_job_shows_its_bounds_so_far_and_its_worker(service, running):
    progress = until(lambda: (found := service.job(running["id"])["progress"])["rounds"] and found)
    assert progress["rounds"][0]["lower"]["value"] > 0
    assert 0 <= progress["fraction"] < 1
    status = service.http.get("/v1/status").json()
    assert (status["ready"], status["counts"]["running"]) == (True, 1)
    assert [worker["job"] for worker in status["workers"]] == [running["id"]]


def test_cancelling_ends_the_process_of_a_running_job_and_skips_a_queued_one(service, running):
    process = service.job_process(running["id"])
    skipped, behind = service.submit(quick_request()), service.submit(quick_request())
    assert service.cancel(skipped["id"])["status"] == "cancelled"
    assert service.cancel(running["id"])["status"] == "cancelled"
    assert service.finish(behind["id"])["status"] == "succeeded"
    assert not alive(process)
    assert service.job(skipped["id"])["attempts"] == 0
    assert service.job(running["id"]).items() >= {"status": "cancelled", "result": None}.items()


def test_cancelling_leaves_an_ended_job_as_it_is(service):
    job = service.submit(quick_request(), **WAIT)
    assert service.cancel(job["id"]) == job


def test_events_follow_a_job_to_its_end(service, running):
    job = service.submit(quick_request())
    with service.http.stream("GET", f"/v1/jobs/{job['id']}/events") as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        seen = events(stream)
        assert next(seen)["status"] == "queued"
        service.cancel(running["id"])
        *_, last = seen
    assert last["status"] == "succeeded"
    assert last == service.job(job["id"])


def test_a_list_is_newest_first_filtered_and_paged(service):
    label = f"<b>{uuid.uuid4()}: *é\n"
    jobs = [service.submit(quick_request(label, strike), **WAIT) for strike in range(98, 103)]
    service.submit(quick_request("another"))
    rows, query = [], {"label": label, "status": "succeeded", "limit": 2}
    for _ in range(3):
        page = service.http.get("/v1/jobs", params=query).json()
        rows += page["jobs"]
        query["cursor"] = page["next_cursor"]
    assert query["cursor"] is None
    assert [(row["id"], row["price"]) for row in rows] == [(job["id"], job["result"]["price"]) for job in jobs[::-1]]
    assert service.http.get("/v1/jobs", params={"label": label, "status": "failed"}).json()["jobs"] == []


def test_concurrent_repeats_under_one_key_make_one_job(service):
    key = str(uuid.uuid4())

    def send(_):
        return service.http.post("/v1/jobs", json=quick_request(key), headers={"Idempotency-Key": key})

    with ThreadPoolExecutor(16) as pool:
        replies = list(pool.map(send, range(16)))
    [stored] = service.http.get("/v1/jobs", params={"label": key}).json()["jobs"]
    assert {reply.json()["id"] for reply in replies} == {stored["id"]}
    assert sum("idempotent-replayed" in reply.headers for reply in replies) == 15


def test_a_key_is_bound_to_the_content_and_not_to_its_layout(service):
    key = {"Idempotency-Key": str(uuid.uuid4())}
    first = service.submit(quick_request(), **key)
    relaid = json.dumps(quick_request(), indent=4, sort_keys=True)
    assert service.http.post("/v1/jobs", content=relaid, headers=key).json()["id"] == first["id"]
    problem(service.http.post("/v1/jobs", json=quick_request(strike=101), headers=key), 409, "idempotency_conflict")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_request_is_read_as_curl_and_powershell_send_it(service, encoding):
    request = quick_request("Zürich €")
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    body = json.dumps(request, ensure_ascii=False, indent=2).replace("\n", "\r\n").encode(encoding)
    job = service.http.post("/v1/jobs", content=body, headers=form | WAIT).json()
    assert (job["status"], job["label"]) == ("succeeded", "Zürich €")
    assert service.http.get(f"/v1/jobs/{job['id']}/request").json() == request


def test_a_large_request_sent_in_chunks_is_priced(service):
    chunks = iter([b" " * 200_000, json.dumps(quick_request()).encode()])
    assert service.http.post("/v1/jobs", content=chunks, headers=WAIT).json()["status"] == "succeeded"


def test_a_table_holds_the_figures_of_the_result(service):
    job = service.submit(quick_request(), **WAIT)
    path = f"/v1/jobs/{job['id']}/tables"
    assert service.http.get(path).json() == {"tables": ["rounds"]}
    reply = service.http.get(f"{path}/rounds.csv")
    assert reply.headers["content-disposition"] == f'attachment; filename="{job["id"]}-rounds.csv"'
    rows = csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig")))
    assert [float(row["lower_value"]) for row in rows] == [row["lower"]["value"] for row in job["result"]["rounds"]]
    assert "It has: rounds" in problem(service.http.get(f"{path}/deltas.csv"), 404, "not_found")["detail"]


def test_a_job_that_has_not_succeeded_has_no_table(service, running):
    problem(service.http.get(f"/v1/jobs/{running['id']}/tables/rounds.csv"), 409, "no_result")


def test_metrics_count_a_job(service):
    def read():
        families = text_string_to_metric_families(service.http.get("/metrics").text)
        return {(sample.name, *sample.labels.values()): sample.value for one in families for sample in one.samples}

    service.submit(quick_request(), **WAIT)  # Whatever was queued before it has ended.
    before = read()
    service.submit(quick_request(), **WAIT)
    after = read()
    assert (after["hrr_workers",], after["hrr_queue_depth",], after["hrr_jobs_running",]) == (1, 0, 0)
    for name in [
        ("hrr_jobs_accepted_total",),
        ("hrr_jobs_ended_total", "succeeded"),
        ("hrr_job_wait_seconds_count",),
        ("hrr_job_run_seconds_bucket", "+Inf"),
    ]:
        assert after[name] == before[name] + 1


def test_a_header_that_holds_a_list_may_come_on_several_lines(service):
    prefer = [("Prefer", "respond-async"), ("Prefer", "wait=60")]
    reply = service.http.post("/v1/jobs", json=slow_request(seconds=0.3), headers=prefer)
    assert reply.json()["status"] == "succeeded"
    tags = [("If-None-Match", '"0"'), ("If-None-Match", reply.headers["etag"])]
    assert service.http.get(reply.headers["location"], headers=tags).status_code == 304
