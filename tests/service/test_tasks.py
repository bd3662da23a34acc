"""A new kind of task gets its routes, its storage and its client, and the workers share its parts."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

import psutil
import pytest

from hrr_pricer import Client, InvalidRequest, TaskFailed
from solver.tasks.kind import Means
from solver.tasks.splitting import SplitTask
from testkit.harness import ROOT, RedisServer, quick_request, until
from testkit.stores import add_user
from tests.service.squares import REGISTRATION, SQUARES


@pytest.fixture(scope="module")
def server(own_for_module):
    return own_for_module(RedisServer)


@pytest.fixture(scope="module")
def site(own_for_module, server):
    """Two workers, on the smallest Redis user."""
    folder = own_for_module.new_folder()
    (folder / "sitecustomize.py").write_text(REGISTRATION)
    settings = {"REDIS_URL": add_user(server), "PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}
    service = own_for_module.service("--threads", 1, workers=2, **settings)
    until(lambda: service.metric("hrr_workers") == 2, 280)
    return service


@pytest.fixture
def client(site):
    with Client(site.url) as client:
        yield client


class Bench:
    """The folder through which a test holds parts back and sees what has run."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "log").touch()

    def request(self, numbers, held=()):
        for number in held:
            (self.folder / f"hold-{number}").touch()
        return {"numbers": list(numbers), "folder": str(self.folder)}

    def release(self):
        for hold in self.folder.glob("hold-*"):
            hold.unlink()

    def logged(self, event):
        """The number and the process of each such line."""
        lines = [line.split() for line in (self.folder / "log").read_text().split("\n")[:-1]]
        return [(int(number), int(pid)) for name, number, pid in lines if name == event]

    def process_of(self, number, attempt=1):
        pids = until(lambda: [pid for ran, pid in self.logged("run") if ran == number][attempt - 1 :])
        return psutil.Process(pids[0])


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    yield bench
    bench.release()


def traces(server, id):
    """The keys that name the task, and the sets and queues that hold a part."""
    parts = server.client.keys("hrr:parts*") + server.client.lrange("rq:queue:hrr", 0, -1)
    return sorted(server.client.keys(f"*{id}*") + parts)


def test_two_workers_share_the_parts_and_each_reads_the_request_once(client, bench, server):
    numbers = range(120)
    task = client.submit_task("square", bench.request(numbers, held=[0, 1]))
    assert (task.warnings, task.label) == (["0 adds nothing"], "squares")
    assert bench.process_of(0) != bench.process_of(1)
    bench.release()
    shares = []
    ended = client.wait_task(task, on_progress=shares.append)
    assert ended.result == {"squares": [number**2 for number in numbers], "total": 119 * 120 * 239 / 6}
    assert (ended.attempts, shares[-1], shares) == (1, 1, sorted(shares))
    assert sorted(number for number, _ in bench.logged("run")) == list(numbers)
    assert len(bench.logged("split")) == 3  # the API's, and one for each worker

    assert [row.id for row in client.tasks("square", limit=1)] == [task.id]
    assert traces(server, task.id) == [f"hrr:{key}:{task.id}" for key in ("request", "result", "square")]
    client.delete_task(task)
    assert (traces(server, task.id), client.tasks("square", limit=None)) == ([], [])
    assert {entry["object"].split("|")[0] for entry in server.client.acl_log()} <= {"client"}


def test_a_single_job_does_not_wait_behind_parts_and_a_cancel_stops_them_all(site, client, bench, server):
    task = client.submit_task("square", bench.request(range(1, 301), held=[3, 4]))
    running = [bench.process_of(3), bench.process_of(4)]
    assert client.price(quick_request()).price > 0
    assert (client.task(task).status, client.task(task).fraction) == ("running", pytest.approx(2 / 300))
    assert [worker["job"] for worker in site.http.get("/v1/status").json()["workers"]] == [task.id] * 2

    assert client.cancel_task(task).status == "cancelled"
    until(lambda: not any(process.is_running() for process in running))
    assert traces(server, task.id) == [f"hrr:{key}:{task.id}" for key in ("request", "square")]
    assert len(bench.logged("run")) == 4
    assert site.metric("hrr_store_reserved_bytes") == 0


def test_a_part_that_fails_fails_its_task_with_its_cause(client, bench, server):
    with pytest.raises(TaskFailed, match=r"solver_error\): -3 is below zero") as caught:
        client.run_task("square", bench.request([1, 2, -3, 4, 5], held=[2]))
    assert len(traces(server, caught.value.task.id)) == 2
    with pytest.raises(InvalidRequest, match="/numbers: there are none"):
        client.submit_task("square", bench.request([]))


def test_a_part_that_loses_its_process_three_times_fails_its_task(client, bench):
    task = client.submit_task("square", bench.request([1, 2], held=[2]))
    for attempt in (1, 2, 3):
        bench.process_of(2, attempt).kill()
    ended = client.wait_task(task)
    assert (ended.error.code, ended.attempts) == ("worker_lost", 3)


def test_a_task_of_one_part_reports_its_own_progress(site, client, bench):
    request = bench.request([7], held=[7])
    task = client.submit_task("square", request)
    until(lambda: client.task(task).fraction == 0.25)
    bench.release()
    assert client.wait_task(task).result["total"] == 49
    assert site.http.get(f"/v1/squares/{task.id}/request").json() == request
    assert "SquaresRequest" in site.http.get("/openapi.json").json()["components"]["schemas"]


def test_a_killed_worker_s_part_is_run_again_and_no_other(client, bench):
    task = client.submit_task("square", bench.request(range(1, 11), held=[5]))
    until(lambda: client.task(task).fraction == pytest.approx(0.9))
    bench.process_of(5).parent().kill()
    bench.process_of(5, attempt=2)
    bench.release()
    ended = client.wait_task(task)
    assert (ended.result["total"], ended.attempts) == (385, 2)
    assert sorted(number for number, _ in bench.logged("run")) == sorted([*range(1, 11), 5])


def test_the_same_kind_runs_without_a_service_here_or_in_a_pool(bench):
    task = SplitTask(SQUARES, bench.request([3, 1, 2]))
    shares = []
    here = task.run_whole(Means(report=shares.append))
    assert here.squares == [9, 1, 4]
    assert shares == pytest.approx([1 / 12, 1 / 3, 5 / 12, 2 / 3, 9 / 12, 1])
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        answers = list(pool.map(task.run, range(task.size), [Means(threads=1)] * task.size))
    assert task.combine(answers) == here
