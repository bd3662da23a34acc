"""Bad input is refused before anything is queued, with the field and the cause."""

import json
import sys

import pytest

from app import limits
from hrr_wire.limits import MAX_BATCH_JOBS
from testkit.harness import cap_memory, oversized_bodies, quick_request, slow_request
from tests.service.checks import events, faults, problem

GOOD = json.dumps(quick_request())


def with_strike(text):
    return GOOD.replace('"strike": 100', f'"strike": {text}')


def max_call_on(**model):
    return json.dumps(slow_request() | {"model": {"type": "gbm", "spot": 100, "volatility": 0.2, **model}})


UNKEEPABLE = {"type": "swing", "strike": 1, "max_volume": 6, "min_total": 190, "schedule": {"maturity": 1, "steps": 31}}
BODIES = {
    "empty": ("", "", "empty"),
    "cut short": (GOOD[:40], "", "line 1, column"),
    "not text": (b"\xc3\x28 oops", "", "UTF-8"),
    "a list": ("[]", "", "object"),
    "NaN": (with_strike("NaN"), "/contract/strike", "finite"),
    "infinity": (with_strike("1e999"), "/contract/strike", "finite"),
    "true for a number": (with_strike("true"), "/contract/strike", "number"),
    "endless digits": (with_strike("9" * 5000), "", "digits"),
    "a name given twice": (with_strike('100, "strike": 90'), "", "'strike' is given twice"),
    "a slip in a name": (with_strike('100, "right": 2'), "/contract/right", "did you mean 'rights'"),
    "a lone surrogate in a name": (with_strike(r'100, "\ud800": 2'), "/contract", "ud800"),
    "a lone surrogate in the label": (json.dumps(quick_request("\ud800")), "/label", "label"),
    "no correlation matrix": (max_call_on(assets=3, correlation=-0.9), "/model/correlation", "correlation"),
    "too many assets": (max_call_on(assets=100_000), "/model/assets", "1000"),
    "limits that cannot be kept": (
        json.dumps(quick_request() | {"contract": UNKEEPABLE}),
        "/contract/min_total",
        "186",
    ),
}


@pytest.mark.parametrize(("body", "pointer", "cause"), BODIES.values(), ids=BODIES)
def test_a_bad_request_is_refused_with_its_field_and_cause(service, body, pointer, cause):
    accepted = service.metric("hrr_jobs_accepted_total")
    assert cause in faults(service.http.post("/v1/jobs", content=body))[pointer]
    assert service.metric("hrr_jobs_accepted_total") == accepted


@pytest.mark.parametrize(
    ("book", "pointer"),
    [
        ([], ""),
        ({"jobs": []}, "/jobs"),
        ({"job": [quick_request()]}, "/job"),
        ({"jobs": [quick_request(), 3]}, "/jobs/1"),
        ({"jobs": [quick_request()], "label": 5}, "/label"),
        ({"jobs": [{}] * (MAX_BATCH_JOBS + 1)}, "/jobs"),
    ],
)
def test_a_bad_batch_is_refused_with_its_field(service, book, pointer):
    assert list(faults(service.http.post("/v1/batches", json=book))) == [pointer]


@pytest.mark.parametrize("query", ["limit=0", "limit=501", "cursor=x", "status=done", "lable=a"])
def test_a_bad_parameter_is_named(service, query):
    assert list(faults(service.http.get(f"/v1/jobs?{query}"))) == [f"/query/{query.split('=')[0]}"]


@pytest.mark.parametrize(
    "route",
    [
        "GET /nowhere",
        "GET /v1/jobs/none",
        "GET /v1/jobs/none/events",
        "GET /v1/jobs/none/request",
        "GET /v1/jobs/none/tables/rounds.csv",
        "POST /v1/jobs/job_none/cancel",
        "GET /v1/batches/none",
        "GET /v1/batches/none/results.csv",
        "POST /v1/batches/batch_none/cancel",
    ],
)
def test_what_does_not_exist_is_a_404(service, route):
    problem(service.http.request(*route.split()), 404, "not_found")


def test_a_wrong_method_or_a_compressed_body_is_a_problem_too(service):
    problem(service.http.delete("/v1/jobs"), 405, "method_not_allowed")
    problem(
        service.http.post("/v1/jobs", content=GOOD, headers={"Content-Encoding": "gzip"}), 415, "unsupported_encoding"
    )


def test_a_body_past_the_limit_is_refused_whether_or_not_it_declares_its_length(service):
    body = b" " * (limits.MAX_BODY_BYTES + 1)
    for content in (body, iter([body])):
        problem(service.http.post("/v1/jobs", content=content), 413, "body_too_large")


@pytest.fixture(scope="module")
def tight(own_for_module):
    """No worker, so jobs stay queued."""
    return own_for_module.service(workers=0, HRR_MAX_QUEUE_DEPTH=3, HRR_MAX_STREAMS=1)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can cap another process's memory")
def test_oversized_requests_are_refused_within_a_memory_cap(tight):
    cap_memory(tight.children("api")[0], extra_mb=768)
    for name, body in oversized_bodies().items():
        reply = tight.http.post("/v1/jobs", content=body)
        assert reply.status_code in (413, 422), name
    assert not tight.logged("process died")


def test_a_full_queue_refuses_until_it_has_room(tight):
    first, second = tight.submit(quick_request()), tight.submit(quick_request())
    problem(tight.http.post("/v1/batches", json={"jobs": [quick_request()] * 2}), 429, "queue_full")
    third = tight.submit(quick_request())
    problem(tight.http.post("/v1/jobs", json=quick_request()), 429, "queue_full")
    for job in (first, second, third):
        tight.cancel(job["id"])
    assert tight.cancel(tight.submit(quick_request())["id"])["status"] == "cancelled"


def test_past_the_limit_on_streams_one_is_refused_and_a_wait_is_answered_at_once(tight):
    path = f"/v1/jobs/{tight.submit(quick_request())['id']}"
    with tight.http.stream("GET", f"{path}/events") as stream:
        seen = events(stream)
        next(seen)
        problem(tight.http.get(f"{path}/events"), 429, "too_many_streams")
        assert tight.http.get(path, headers={"Prefer": "wait=60"}, timeout=30).json()["status"] == "queued"
        tight.http.post(f"{path}/cancel")
        assert [job["status"] for job in seen] == ["cancelled"]
    assert tight.http.get(f"{path}/events").status_code == 200


def test_without_a_worker_the_service_lives_but_is_not_ready(tight):
    assert tight.http.get("/healthz").status_code == 200
    problem(tight.http.get("/readyz"), 503, "no_worker")
