"""One-thread workers on a shared server: two against one, and how many the server could feed."""

import time
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from benchmarks.service.figures import Figure, at_least, milliseconds, scaled
from tests.harness import (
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
UPKEEP_SECONDS = 4
SAFE_LOAD = 0.5  # of the server's one thread


def run(own: Owner, size: float) -> Iterator[Figure]:
    server = own(RedisServer)
    api = own.service(workers=0, REDIS_URL=server.url)
    book = [steady_request(PATHS, seed=seed) for seed in range(2 * scaled(BATCH_JOBS // 2, size))]

    def add_worker() -> None:
        wanted = api.metric("hrr_workers") + 1
        own.worker(server.url)
        until(lambda: api.metric("hrr_workers") == wanted, COLD_START_SECONDS, "a worker")

    add_worker()
    alone = _batch_seconds(api, book)
    per_job, upkeep = _work_per_job(api, server, size), _upkeep(api, server, size)
    add_worker()
    yield Figure(f"a batch of {len(book)} on one worker", f"{alone:.2f} s")
    yield at_least("on two, against one", alone / _batch_seconds(api, book), 1.8, "x")
    yield milliseconds("the server's time per job, waits for the disk included", per_job)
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
    """Too high if anything: with many workers, one write to the disk serves several."""
    count, before = scaled(SMALL_JOBS, size, least=10), _busy_seconds(server)
    _batch_seconds(api, [quick_request()] * count)
    return (_busy_seconds(server) - before) / count


def _upkeep(api: Service, server: RedisServer, size: float) -> float:
    """Leases, heartbeats and progress."""
    id = api.running(api.submit(slow_request())["id"])["id"]
    seconds, before = scaled(UPKEEP_SECONDS, size), _busy_seconds(server)
    time.sleep(seconds)
    spent = _busy_seconds(server) - before
    api.cancel(id)
    return spent / seconds


def _busy_seconds(server: RedisServer) -> float:
    return float(server.client.info("stats")["eventloop_duration_sum"]) / 1e6
