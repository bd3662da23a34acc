"""One-thread workers on a shared server: two against one, and how many the server could feed."""

import time
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from benchmarks.service.figures import Figure, at_least, milliseconds, scaled
from testkit.harness import (
    COLD_START_SECONDS,
    Owner,
    RedisServer,
    Service,
    quick_request,
    slow_request,
    steady_request,
    until,
)

BATCH_JOBS = 40
PATHS = 30_000
SMALL_JOBS = 200
LOAD_SECONDS = 4
SAFE_LOAD = 0.5  # of the server's one thread


def run(own: Owner, size: float) -> Iterator[Figure]:
    server = own(RedisServer)
    api = own.service(workers=0, REDIS_URL=server.url)
    book = [steady_request(PATHS, seed=seed) for seed in range(2 * scaled(BATCH_JOBS // 2, size))]

    def add_worker() -> None:
        wanted = api.metric("hrr_workers") + 1
        own.worker(server.url)
        until(lambda: api.metric("hrr_workers") == wanted, COLD_START_SECONDS, "a worker")

    idle = _load(server, size)
    add_worker()
    alone = _batch_seconds(api, book)
    per_job = _work_per_job(api, server, size)
    running = api.running(api.submit(slow_request())["id"])["id"]
    upkeep = max(0, _load(server, size) - idle)  # leases, heartbeats and progress
    api.cancel(running)
    add_worker()
    yield Figure(f"a batch of {len(book)} on one worker", f"{alone:.2f} s")
    yield at_least("on two, against one", alone / _batch_seconds(api, book), 1.8, "x")
    yield milliseconds("the server's processor time per job", per_job)
    yield milliseconds("and per second that a job runs", upkeep)
    for seconds in (0.1, 1, 10):
        fed = SAFE_LOAD / (per_job / seconds + upkeep)
        yield Figure(f"workers fed at {SAFE_LOAD:.0%} load, with jobs of {seconds:g} s", f"{fed:,.0f}")


def _batch_seconds(api: Service, book: list[dict[str, Any]]) -> float:
    batch = api.finish(api.submit_batch(book)["id"], seconds=600)
    if batch["status"] != "succeeded":
        raise RuntimeError(f"the batch ended with {batch['counts']}")
    return (datetime.fromisoformat(batch["ended_at"]) - datetime.fromisoformat(batch["created_at"])).total_seconds()


def _work_per_job(api: Service, server: RedisServer, size: float) -> float:
    count, before = scaled(SMALL_JOBS, size, least=10), _cpu_seconds(server)
    _batch_seconds(api, [quick_request()] * count)
    return (_cpu_seconds(server) - before) / count


def _load(server: RedisServer, size: float) -> float:
    seconds, before = scaled(LOAD_SECONDS, size), _cpu_seconds(server)
    time.sleep(seconds)
    return (_cpu_seconds(server) - before) / seconds


def _cpu_seconds(server: RedisServer) -> float:
    """Waits for the disk are left out: under load, one write to it serves every worker that is waiting."""
    used = server.client.info("cpu")
    return float(used["used_cpu_user"] + used["used_cpu_sys"])
