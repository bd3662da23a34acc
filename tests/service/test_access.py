"""Who gets in: by key, by Host and by Origin."""

import re

import httpx
import pytest

from testkit.harness import Command, quick_request
from tests.service.checks import problem

SECRETS = {"desk": "first-secret-4417", "risk": "second-secret-9023", "night": "third:secret-5561"}
KEYS = f"desk:submit:{SECRETS['desk']},risk:read:{SECRETS['risk']},night:submit:{SECRETS['night']}"
FRIEND = "https://desk.example"


def key_of(name):
    return {"Authorization": f"Bearer {SECRETS[name]}"}


@pytest.fixture(scope="module")
def keyed(own_for_module):
    return own_for_module.service(
        workers=0, HRR_API_KEYS=KEYS, HRR_CORS_ORIGINS=FRIEND, HRR_ALLOWED_HOSTS="pricer.example", HRR_LOG_LEVEL="debug"
    )


@pytest.fixture
def stranger(keyed):
    with httpx.Client(base_url=keyed.url, trust_env=False) as client:
        yield client


def test_every_route_but_the_health_checks_needs_a_key(stranger):
    paths = stranger.get("/openapi.json").json()["paths"]
    assert stranger.get("/healthz").status_code == 200
    problem(stranger.get("/readyz"), 503, "no_worker")
    for path in paths.keys() - {"/healthz", "/readyz"}:
        for method in paths[path]:
            reply = stranger.request(method, re.sub(r"\{\w+\}", "x", path))
            problem(reply, 401, "unauthorized")
            assert reply.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize("sent", ["Bearer", "Bearer first-secret-441", "Basic first-secret-4417", b"Bearer cl\xe9"])
def test_a_wrong_key_is_refused(stranger, sent):
    problem(stranger.get("/v1/jobs", headers={"Authorization": sent}), 401, "unauthorized")


def test_a_reader_reads_but_neither_submits_nor_cancels(keyed):
    job = keyed.submit(quick_request())
    path, reader = f"/v1/jobs/{job['id']}", key_of("risk")
    problem(keyed.http.post("/v1/jobs", json=quick_request(), headers=reader), 403, "forbidden")
    problem(keyed.http.post(f"{path}/cancel", headers=reader), 403, "forbidden")
    assert keyed.http.get(path, headers=reader).json().items() >= {"status": "queued", "submitted_by": "desk"}.items()


def test_two_callers_may_use_the_same_idempotency_key(keyed):
    jobs = [keyed.submit(quick_request(), **key_of(name), **{"Idempotency-Key": "1"}) for name in ("desk", "night")]
    assert [job["submitted_by"] for job in jobs] == ["desk", "night"]


def test_no_secret_is_logged(keyed):
    job = keyed.submit(quick_request())
    keyed.http.get("/v1/jobs", headers={"Authorization": f"Bearer {SECRETS['risk']}x"})
    assert keyed.logged("job accepted", job_id=job["id"], caller="desk")
    assert not [secret for secret in SECRETS.values() if secret in keyed.output]


@pytest.mark.parametrize("origin", ["https://foreign.example", "http://127.0.0.1:1", "null"])
def test_a_foreign_page_can_neither_submit_nor_read(service, origin):
    sent = {"Origin": origin, "Content-Type": "text/plain"}
    for reply in (
        service.http.post("/v1/jobs", json=quick_request(), headers=sent),
        service.http.get("/", headers=sent),
    ):
        problem(reply, 403, "origin_not_allowed")
        assert "access-control-allow-origin" not in reply.headers


def test_a_foreign_name_pointed_at_a_local_service_is_refused(service):
    port = httpx.URL(service.url).port
    for name, status in [("foreign.example", 403), ("127.0.0.1.foreign.example", 403), ("localhost", 200)]:
        sent = {"Host": f"{name}:{port}", "Origin": f"http://{name}:{port}"}
        assert service.http.get("/v1/jobs", headers=sent).status_code == status


def test_only_listed_hosts_are_served(keyed):
    assert keyed.http.get("/v1/jobs", headers={"Host": "Pricer.example:443"}).status_code == 200
    problem(keyed.http.get("/v1/jobs", headers={"Host": "other.example"}), 403, "host_not_allowed")


def test_only_a_listed_origin_passes_the_preflight(keyed, stranger):
    asked = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization,prefer"}
    allowed = stranger.options("/v1/jobs", headers=asked | {"Origin": FRIEND})
    assert (allowed.status_code, allowed.headers["access-control-allow-origin"]) == (200, FRIEND)
    problem(
        stranger.options("/v1/jobs", headers=asked | {"Origin": "https://foreign.example"}), 403, "origin_not_allowed"
    )
    assert keyed.http.get("/v1/jobs", headers={"Origin": FRIEND}).headers["access-control-allow-origin"] == FRIEND


def test_beyond_loopback_it_does_not_start_without_keys(own):
    refused = own(Command, "serve", "--host", "0.0.0.0", "--port", 0, "--data-dir", "data")
    assert refused.process.wait(60) == 1
    assert "HRR_API_KEYS" in refused.output
    assert "Traceback" not in refused.output
