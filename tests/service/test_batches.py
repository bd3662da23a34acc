import csv
import io
import uuid

from testkit.harness import quick_request, slow_request
from tests.service.checks import faults


def test_a_batch_is_priced_and_gives_a_csv_in_the_order_sent(service):
    labels = ["=HYPERLINK(1)", 'Zürich, "north"\nsite', "007"]
    book = {"label": "close", "jobs": [quick_request(label, 95 + 5 * place) for place, label in enumerate(labels)]}
    reply = service.http.post("/v1/batches", json=book, headers={"Prefer": "wait=60"})
    batch = reply.json()
    assert (reply.status_code, batch["status"], batch["label"], batch["fraction"]) == (200, "succeeded", "close", 1)
    assert service.http.get(reply.headers["location"]).json() == batch
    assert service.http.get("/v1/batches?limit=1").json()["batches"][0] | {"jobs": batch["jobs"]} == batch

    listed = service.http.get("/v1/jobs", params={"batch": batch["id"]}).json()["jobs"]
    assert [job["id"] for job in listed] == batch["jobs"][::-1]

    text = service.http.get(f"/v1/batches/{batch['id']}/results.csv").content.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text, newline="")))
    assert [row["label"] for row in rows] == ["'=HYPERLINK(1)", 'Zürich, "north"\nsite', "'007"]
    assert [float(row["price"]) for row in rows] == [service.job(id)["result"]["price"] for id in batch["jobs"]]


def test_one_bad_request_keeps_the_whole_batch_out(service):
    label = str(uuid.uuid4())
    reply = service.http.post("/v1/batches", json={"jobs": [quick_request(label), quick_request(label, "high")]})
    assert list(faults(reply)) == ["/jobs/1/contract/strike"]
    assert service.http.get("/v1/jobs", params={"label": label}).json()["jobs"] == []


def test_a_batch_is_sent_once_under_one_key(service):
    key, book = {"Idempotency-Key": str(uuid.uuid4())}, {"jobs": [quick_request()] * 2}
    first, second = (service.http.post("/v1/batches", json=book, headers=key).json() for _ in range(2))
    assert (first["id"], first["jobs"]) == (second["id"], second["jobs"])
    service.finish(first["id"])


def test_pages_under_two_filters_hold_every_match_once(service):
    label = str(uuid.uuid4())
    batch = service.submit_batch([slow_request(label=label if place % 7 == 0 else None) for place in range(30)])
    others = service.submit_batch([slow_request(label=label)] * 40)  # so that the first batch is the index walked
    service.cancel(others["id"])
    service.cancel(batch["id"])
    found, query = [], {"batch": batch["id"], "label": label, "limit": 2}
    while query.get("cursor", "none yet"):
        page = service.http.get("/v1/jobs", params=query).json()
        found += [job["id"] for job in page["jobs"]]
        query["cursor"] = page["next_cursor"]
    assert found == batch["jobs"][::7][::-1]


def test_single_jobs_go_before_a_full_batch_which_can_then_be_cancelled(service):
    batch = service.submit_batch([slow_request()] * 10_000)
    try:
        first, second, third = batch["jobs"][:3]
        service.running(first)
        singles = [service.submit(quick_request())["id"] for _ in range(3)]
        service.cancel(first)
        starts = [service.finish(id)["started_at"] for id in singles]
        assert starts == sorted(starts)
        service.running(second)
        state = service.http.get(f"/v1/batches/{batch['id']}").json()
        assert (state["status"], state["fraction"]) == ("running", 1 / 10_000)
        assert state["counts"] == {"queued": 9_998, "running": 1, "succeeded": 0, "failed": 0, "cancelled": 1}
    finally:
        cancelled = service.cancel(batch["id"])
    assert (cancelled["status"], cancelled["counts"]["cancelled"]) == ("cancelled", 10_000)
    assert service.finish(service.submit(quick_request())["id"])["status"] == "succeeded"
    assert service.job(third)["attempts"] == 0
    assert len(service.http.get(f"/v1/batches/{batch['id']}/results.csv").text.splitlines()) == 10_001
