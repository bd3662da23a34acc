"""The embedded server after a full disk and after a power cut."""

import pytest
import redis
from click.testing import CliRunner

from hrr_pricer.cli import main
from testkit.harness import Command, quick_request, until
from testkit.stores import SmallDisk, zero_the_log_end
from tests.service.checks import problem


def repair(folder):
    return CliRunner().invoke(main, ["repair", "--data-dir", str(folder)])


def test_a_full_disk_is_named_and_all_goes_on_once_there_is_room(own):
    if not SmallDisk.possible():
        pytest.skip("this system does not let a user mount a file system of their own")
    disk = own(SmallDisk, 16)
    site = own.service("--data-dir", disk.folder, prefix=disk.prefix)
    ended = site.submit(quick_request(), Prefer="wait=60")
    process = site.idle_job_process()
    process.suspend()
    accepted = [site.submit(quick_request())["id"] for _ in range(2)]
    disk.fill()
    process.resume()
    for reply in (site.http.post("/v1/jobs", json=quick_request()), site.http.get("/readyz")):
        assert "disk is full" in problem(reply, 503, "store_full")["detail"]
    until(lambda: site.logged("the store's disk is full"))
    for store in site.children("store"):  # It has to start on the full disk, too.
        store.kill()
        store.wait()
    assert until(lambda: site.job(ended["id"])) == ended
    disk.free()
    assert [site.finish(id)["status"] for id in accepted] == ["succeeded"] * 2
    assert site.wait_for("/readyz").submit(quick_request(), Prefer="wait=60")["status"] == "succeeded"


def test_a_log_that_ends_in_zeros_is_named_and_repaired_with_a_copy(own):
    site = own.service(workers=0)
    data, kept = site.folder / "data", site.submit(quick_request("kept"))
    assert "Another service is using" in repair(data).output
    torn = site.submit(quick_request("torn"))["id"]
    site.kill()
    assert "is sound" in repair(data).output

    log = zero_the_log_end(data, zeros=0)
    whole = log.read_bytes()
    log.write_bytes(whole[: whole.index(f"hrr:request:{torn}".encode())])
    damaged = zero_the_log_end(data).read_bytes()
    refused = own(Command, "serve", "--port", 0, "--data-dir", data)
    assert refused.process.wait(60) == 1
    assert "filled with zeros" in refused.output and f"hrr-pricer repair --data-dir {data}" in refused.output

    repaired = repair(data)
    assert repaired.exit_code == 0
    assert f"{len(damaged) - log.stat().st_size:,} bytes" in repaired.output
    assert "is sound" in repair(data).output
    assert torn in repaired.output and kept["id"] not in repaired.output
    assert [copy.read_bytes() for copy in data.glob(f"*before-repair*/{log.name}")] == [damaged]
    site.start()
    assert site.wait_for("/healthz").http.get("/v1/jobs").json()["jobs"][0]["id"] == kept["id"]
    assert site.job(kept["id"]) == kept
    with redis.Redis.from_url(site.redis_url) as store:
        assert store.keys(f"*{torn}") == []

    site.kill()
    [snapshot] = log.parent.glob("*.rdb")
    snapshot.write_bytes(snapshot.read_bytes()[:-20])
    damaged = zero_the_log_end(data).read_bytes()
    assert "Restore a backup" in repair(data).output
    assert log.read_bytes() == damaged


def test_repair_leaves_a_folder_without_a_store_alone(tmp_path):
    refused = repair(tmp_path)
    assert (refused.exit_code, list(tmp_path.iterdir())) == (1, [])
    assert "holds no store" in refused.output
