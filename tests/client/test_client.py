"""The Python client, against the real service. Each test that takes `client` runs sync and async."""

import asyncio
import inspect
import pickle
import subprocess
import sys
import threading
import uuid
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pandas as pd
import pytest

import hrr_pricer
from hrr_pricer import (
    AsyncClient,
    Client,
    InvalidRequest,
    JobCancelled,
    PricerError,
    Refused,
    Unavailable,
    UntrustedCertificate,
    WaitTimeout,
)
from hrr_wire import parse_request
from testkit.harness import environment, free_port, quick_request, slow_request
from tests.client.certain import CURVE, DATES, VALUE, certain_swing
from tests.service.relay import Relay


class Awaited:
    """An `AsyncClient`, called as a `Client` is."""

    def __init__(self, client, runner):
        self._client, self._runner = client, runner

    def __getattr__(self, name):
        return lambda *arguments, **options: self._runner.run(getattr(self._client, name)(*arguments, **options))


@pytest.fixture(params=["sync", "async"])
def client(request, service):
    with asyncio.Runner() as runner:
        made = Client(service.url) if request.param == "sync" else Awaited(AsyncClient(service.url), runner)
        yield made
        made.close()


def test_a_dict_a_model_and_a_series_give_the_known_price(client):
    series = pd.Series(list(CURVE.values()), pd.period_range("2027-10", periods=3, freq="M"))
    for request in (certain_swing(), parse_request(certain_swing()), certain_swing(series)):
        assert client.price(request).price == pytest.approx(VALUE)


def test_a_job_outlives_a_timeout_and_can_be_cancelled(client):
    id, seen = client.submit(slow_request()).id, []
    try:
        with pytest.raises(WaitTimeout) as caught:
            client.wait(id, timeout=0.2, on_progress=seen.append)
        assert caught.value.id == id
        assert 0 <= seen[-1].fraction < 1
        assert not client.job(id).status.ended
    finally:
        client.cancel(id)
    assert (client.wait(id).status, client.wait(id).result) == ("cancelled", None)


def test_a_batch_keeps_its_order(client):
    batch = client.submit_batch((quick_request(f"put {strike}", strike) for strike in (90, 100, 110)), label="book")
    assert client.wait_batch(batch.id).counts.succeeded == 3
    prices = [client.job(id).result.price for id in client.batch(batch.id).jobs]
    assert prices[0] < prices[1] < prices[2]
    assert [job.label for job in client.jobs(batch=batch.id, limit=2)] == ["put 110", "put 100"]


def test_an_ended_job_or_batch_is_deleted_once(client):
    job, batch = client.wait(client.submit(certain_swing())), client.wait_batch(client.submit_batch([certain_swing()]))
    with pytest.raises(Refused, match="only with that batch"):
        client.delete(batch.jobs[0])
    client.delete(job)
    client.delete_batch(batch)
    for call, id in ((client.job, job.id), (client.job, batch.jobs[0]), (client.delete, job.id)):
        with pytest.raises(Refused, match="There is no job"):
            call(id)


def test_a_job_or_a_batch_stands_for_its_id(client):
    job, batch = client.submit(certain_swing()), client.submit_batch([certain_swing()])
    assert client.wait(job).result.price == pytest.approx(VALUE)
    assert client.wait_batch(batch).counts.succeeded == 1
    assert client.job(client.jobs(batch=batch.id)[0]).id == batch.jobs[0]
    with pytest.raises(Refused, match="'None' is not an id"):
        client.wait(None)


def test_a_batch_can_be_cancelled(client):
    batch = client.submit_batch([slow_request(), slow_request()])
    client.cancel_batch(batch.id)
    assert client.wait_batch(batch.id).counts.cancelled == 2


def test_an_idempotency_key_finds_the_first_job_and_refuses_another(client):
    key = str(uuid.uuid4())
    first, second = (client.submit(quick_request(), idempotency_key=key) for _ in range(2))
    assert first.id == second.id
    with pytest.raises(Refused) as caught:
        client.submit(quick_request(strike=1), idempotency_key=key)
    assert (caught.value.status, caught.value.code) == (409, "idempotency_conflict")


def test_a_bad_request_names_its_field(client):
    with pytest.raises(InvalidRequest) as caught:
        client.price(quick_request(strike=float("nan")))
    assert [error.pointer for error in pickle.loads(pickle.dumps(caught.value)).errors] == ["/contract/strike"]


def test_price_raises_when_someone_cancels_its_job(service):
    label = str(uuid.uuid4())
    with Client(service.url) as client, pytest.raises(JobCancelled) as caught:
        client.price(slow_request(label=label), on_progress=lambda _: client.cancel(client.jobs(label=label)[0].id))
    assert caught.value.job.label == label


def test_a_job_whose_reply_was_lost_runs_once(service):
    label, posts = str(uuid.uuid4()), []

    class LosesTheFirstReply(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            headers = {"Idempotency-Key": self.headers["Idempotency-Key"]}
            posts.append(service.http.post(self.path, content=body, headers=headers))
            if len(posts) > 1:
                self.send_response(503 if len(posts) == 2 else posts[-1].status_code)
                self.end_headers()
                self.wfile.write(posts[-1].content)

    with HTTPServer(("127.0.0.1", 0), LosesTheFirstReply) as proxy:
        threading.Thread(target=proxy.serve_forever, args=(0.01,), daemon=True).start()
        with Client(f"http://127.0.0.1:{proxy.server_port}") as client:
            job = client.submit(quick_request(label))
        proxy.shutdown()
    assert len(posts) == 3
    assert [found["id"] for found in service.http.get("/v1/jobs", params={"label": label}).json()["jobs"]] == [job.id]


def test_a_service_that_is_not_there_is_named_without_its_password():
    port = free_port()
    with Client(f"http://me:secret@127.0.0.1:{port}", retry_seconds=0) as client, pytest.raises(Unavailable) as caught:
        client.jobs()
    assert str(caught.value).startswith(f"the service at http://127.0.0.1:{port} is not available")


def test_an_untrusted_certificate_is_named_at_once_and_a_trusted_one_works(own, service, monkeypatch):
    relay = own(Relay, httpx.URL(service.url).port)
    url = f"https://127.0.0.1:{relay.port}"
    with Client(url, retry_seconds=3600) as client, pytest.raises(UntrustedCertificate, match="SSL_CERT_FILE"):
        client.jobs()
    monkeypatch.setenv("SSL_CERT_FILE", str(relay.authority_file))
    with Client(url) as client:
        assert client.jobs(label="no such job") == []


def test_a_book_is_listed_with_its_value_and_its_files(client):
    batch = client.wait_batch(client.submit_batch([certain_swing()], warnings=["a doubt"], sources=["deals.csv"]))
    [row] = client.batches(limit=1)
    assert (row.id, row.warnings, row.sources) == (batch.id, ["a doubt"], ["deals.csv"])
    assert row.totals[0].value == pytest.approx(VALUE)


def test_tasks_are_listed_newest_first_and_read_as_their_kind(client):
    job = client.wait(client.submit(certain_swing()))
    ids = [client.submit_task("comparison", {"from": job.id, "to": job.id}).id for _ in range(2)]
    assert [(row.id, row.to) for row in client.tasks("comparison", limit=2)] == [(id, job.id) for id in ids[::-1]]
    assert client.wait_task(ids[1]).result.change == 0
    client.delete_task(ids[1])
    assert client.tasks("comparison", limit=1)[0].id == ids[0]


def test_every_error_is_in_one_tree():
    errors = [kind for name in hrr_pricer.__all__ if inspect.isclass(kind := getattr(hrr_pricer, name))]
    errors = [kind for kind in errors if issubclass(kind, Exception)]
    assert len(errors) > 1
    assert all(issubclass(kind, PricerError) and not issubclass(kind, httpx.HTTPError) for kind in errors)
    with pytest.raises(PricerError, match="URL must be like"):
        Client("localhost:8000")


def test_the_async_client_has_the_methods_of_the_sync_one():
    def methods(kind):
        return {name: inspect.signature(member) for name, member in vars(kind).items() if not name.startswith("_")}

    assert methods(AsyncClient) == methods(Client)


def test_a_result_prints_its_figures_and_gives_its_tables_as_frames(service):
    with Client(service.url) as client:
        result = client.price(certain_swing(outputs=["deltas", "profile"]))
    assert repr(result).split()[:2] == ["Price", "70.000"]
    assert result.frame("deltas")["value"].to_dict() == pytest.approx({"2027-10": 0, "2027-11": 10, "2027-12": 10})
    assert result.frame("profile")["volume_mean"].to_dict() == dict(
        zip(pd.to_datetime(DATES), [0, 10, 10], strict=True)
    )
    with pytest.raises(PricerError, match="no table 'greeks'; it has rounds, deltas, profile"):
        result.frame("greeks")


def test_importing_the_client_loads_neither_the_engine_nor_the_service():
    code = "import sys; from hrr_pricer import *; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], env=environment({}), text=True).split())
    assert "httpx" in loaded
    assert not loaded & {"numba", "numpy", "pandas", "fastapi", "redis"}
