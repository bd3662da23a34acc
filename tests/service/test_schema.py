"""The OpenAPI schema is current, and the service keeps to it."""

import json
import re
import subprocess
import sys

import schemathesis

import solver
from solver.examples import load_examples
from testkit.harness import ROOT, environment, quick_request


def test_the_committed_schema_is_current(service):
    committed = json.loads((ROOT / "openapi" / "openapi.json").read_text())
    assert service.http.get("/openapi.json").json() == committed, "run: python -m app.schema > openapi/openapi.json"


def test_swagger_offers_a_valid_example_of_each_contract(service):
    body = service.http.get("/openapi.json").json()["paths"]["/v1/jobs"]["post"]["requestBody"]
    offered = {name: example["value"] for name, example in body["content"]["application/json"]["examples"].items()}
    assert offered == load_examples()
    contracts = {solver.check(request).contract.type for request in offered.values()}
    assert contracts == {"max_call", "bermudan", "swing", "storage"}


def test_swagger_loads_everything_from_the_service(service):
    page = service.http.get("/docs").text
    links = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert [service.http.get(link).status_code for link in links if link.startswith("docs/")] == [200] * 3
    assert "://" not in page


def test_the_replies_that_need_a_worker_keep_to_the_schema(service):
    schema = schemathesis.openapi.from_dict(service.http.get("/openapi.json").json())
    batch = service.finish(service.submit_batch([quick_request()])["id"])
    ids = {"jobs": batch["jobs"][0], "batches": batch["id"]}
    for route in ("/v1/jobs/{id}", "/v1/jobs/{id}/request", "/v1/jobs/{id}/tables", "/v1/jobs", "/v1/batches/{id}"):
        reply = service.http.get(route.format(id=ids[route.split("/")[2]])).raise_for_status()
        assert schema[route]["GET"].is_valid_response(reply), route


def test_schemathesis_finds_no_500_and_no_reply_outside_the_schema(start_service, tmp_path):
    # With no worker and no streams, no reply is held, and no generated job is priced.
    service = start_service(workers=0, HRR_MAX_STREAMS=0)
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    options = ["--checks", checks, "--seed", "1", "--max-examples", "10", "--phases", "examples,fuzzing"]
    options += ["--generation-database", "none", "--suppress-health-check", "all"]
    options += ["--exclude-path", "/readyz"]  # It rightly answers 503 here.
    run = subprocess.run(
        [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json", *options],
        cwd=tmp_path,
        env=environment({"NO_PROXY": "127.0.0.1"}),
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert service.metric("hrr_jobs_accepted_total") > 0
    assert '"level": "error"' not in service.output
