"""Warnings about the input are on a job from its 202 on."""

from testkit.harness import quick_request

UNUSED_CURVE = quick_request() | {"market": {"forward_curve": 30}}


def test_a_warning_is_on_the_job_before_it_runs_and_in_its_rows(service):
    [warning] = service.submit(UNUSED_CURVE)["warnings"]
    assert "forward_curve was not used" in warning
    batch = service.finish(service.submit_batch([quick_request(), UNUSED_CURVE])["id"])
    assert [service.job(id)["warnings"] for id in batch["jobs"]] == [[], [warning]]
    rows = service.http.get("/v1/jobs", params={"batch": batch["id"]}).json()["jobs"]
    assert [row["warnings"] for row in rows] == [[warning], []]
    assert service.http.get(f"/v1/batches/{batch['id']}/results.csv").text.count(warning) == 1
