"""Calibrations on a real service."""

import uuid

import schemathesis

import solver
from testkit import simulated as sim
from testkit.harness import quick_request, until
from tests.service.checks import faults, problem

ROUTE = "/v1/calibrations"
WAIT = {"Prefer": "wait=60"}
REQUEST = {"model": "mean_reverting", "spot_history": sim.spot_history(1, sim.ONE_FACTOR, sim.trading_days(3))}


def fitted_here(request):
    return solver.calibrate(request).model_dump(mode="json")


def test_a_worker_gives_what_the_solver_gives_and_the_model_prices(service):
    reply = service.http.post(ROUTE, json=REQUEST | {"label": "TTF"}, headers=WAIT)
    record = reply.json()
    assert (reply.status_code, record["status"], record["label"], record["error"]) == (200, "succeeded", "TTF", None)
    assert record["result"] == fitted_here(REQUEST)
    again = service.http.get(reply.headers["location"])
    assert again.json() == record
    schema = schemathesis.openapi.from_dict(service.http.get("/openapi.json").json())
    assert schema[f"{ROUTE}/{{id}}"]["GET"].is_valid_response(again)
    assert service.http.get(f"{ROUTE}/{record['id']}/request").json() == REQUEST | {"label": "TTF"}
    request = quick_request() | {"model": record["result"]["model"], "market": {"forward_curve": 100}}
    assert service.finish(service.submit(request)["id"])["result"]["price"] > 0


def test_a_calibration_is_no_job_and_a_job_no_calibration(service):
    label = uuid.uuid4().hex
    id = service.http.post(ROUTE, json=REQUEST | {"label": label}, headers=WAIT).json()["id"]
    job = service.finish(service.submit(quick_request(label))["id"])["id"]
    for query in ({"label": label}, {"status": "succeeded", "limit": 2}, {"limit": 2}):
        listed = [row["id"] for row in service.http.get("/v1/jobs", params=query).json()["jobs"]]
        assert job in listed and id not in listed
    for path in (f"/v1/jobs/{id}", f"/v1/jobs/{id}/request", f"{ROUTE}/{job}", f"{ROUTE}/{job}/request"):
        problem(service.http.get(path), 404, "not_found")


def test_a_repeat_under_one_key_is_one_calibration_until_it_is_deleted(service):
    key = WAIT | {"Idempotency-Key": uuid.uuid4().hex}
    first, second = (service.http.post(ROUTE, json=REQUEST, headers=key) for _ in range(2))
    assert (second.json()["id"], second.headers["idempotent-replayed"]) == (first.json()["id"], "true")
    problem(service.http.post(ROUTE, json=REQUEST | {"spikes": True}, headers=key), 409, "idempotency_conflict")
    assert service.http.delete(first.headers["location"]).status_code == 204
    problem(service.http.get(first.headers["location"]), 404, "not_found")


def test_bad_data_is_refused_at_once_by_its_day_whatever_the_size_of_the_body(service):
    for years in (1, 20):
        history = sim.spot_history(1, sim.ONE_FACTOR, sim.trading_days(years)) | {"2015-04-20": -37.6}
        found = faults(service.http.post(ROUTE, json=REQUEST | {"spot_history": history}))
        assert '"distribution": "normal"' in found["/spot_history/2015-04-20"]


def test_an_accepted_calibration_outlives_the_service_and_a_lost_queue(start_service, redis_server, own):
    service = start_service(workers=0, REDIS_URL=redis_server.url)
    stale = REQUEST | {"spot_history": REQUEST["spot_history"] | dict.fromkeys(list(REQUEST["spot_history"])[:20], 30)}
    kept, dropped = (service.http.post(ROUTE, json=stale) for _ in range(2))
    assert (kept.status_code, kept.json()["status"]) == (202, "queued")
    assert "looks stale" in kept.json()["warnings"][0]
    assert service.http.post(f"{dropped.headers['location']}/cancel").json()["status"] == "cancelled"
    service.kill()
    redis_server.client.delete(*redis_server.client.keys("rq:*"), *redis_server.client.keys("hrr:line:*"))
    redis_server.kill()
    redis_server.start()
    service.start()
    own.worker(redis_server.url)
    result = until(lambda: service.http.get(kept.headers["location"], headers=WAIT).json().get("result"), 280)
    assert result == fitted_here(stale)
    assert service.http.get(dropped.headers["location"]).json()["attempts"] == 0
