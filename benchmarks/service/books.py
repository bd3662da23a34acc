"""A mixed book of 200 deals with deltas on two one-thread workers, and the summary of a batch of 10,000."""

import asyncio
import random
import statistics
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import redis
from threadpoolctl import threadpool_limits

from benchmarks.service.figures import Figure, at_most, none, scaled, timed
from benchmarks.service.polling import MOST_SLOWDOWN, poll
from benchmarks.yardstick import lower_bound
from solver.examples import load_examples
from testkit.harness import Owner, Service, quick_request, until
from worker import leases
from worker.tasks import perform

DEALS = 200
MOST_Y = 50  # Y is the time that benchmarks/yardstick.py takes on one thread.
LARGE_BATCH = 10_000
POLL_SECONDS = 5
TWO_FACTORS = {
    "type": "forward_factors",
    "factors": [{"speed": 0, "volatility": 0.25}, {"speed": 12, "volatility": 0.7}],
    "correlation": 0.2,
}

Json = dict[str, Any]


def run(own: Owner, size: float) -> Iterator[Figure]:
    yield from _price_a_book(own, scaled(DEALS, size, least=4))
    yield from _summarise(own, scaled(LARGE_BATCH, size))


def mixed_book(count: int) -> Json:
    """Leases of a year and swings of a winter in turn, of many sizes. Every other pair has two factors."""
    chance, storage, swing = random.Random(0), load_examples()["storage"], load_examples()["swing"]
    jobs = []
    for place in range(count):
        if place % 2:
            terms = swing["contract"] | {"strike": round(chance.uniform(30, 34), 2)}
        else:
            fill, empty = chance.uniform(60, 150), chance.uniform(40, 100)
            rates = {"max_injection": round(1e5 / fill), "max_withdrawal": round(1e5 / empty), "ratchets": []}
            terms = storage["contract"] | (rates if place % 8 > 3 else {"injection_cost": chance.uniform(0.05, 0.3)})
        deal = {"label": f"deal {place}", "quantity": chance.choice([-2, -1, 1, 3]), "contract": terms}
        jobs.append(deal | ({"model": TWO_FACTORS} if place % 4 > 1 else {}))
    return {"defaults": {"market": storage["market"], "model": storage["model"], "outputs": ["deltas"]}, "jobs": jobs}


def _price_a_book(own: Owner, count: int) -> Iterator[Figure]:
    with threadpool_limits(1):
        y = timed(lambda: lower_bound(200_000, 2_000_000))
    service = own.service("--threads", 1, workers=2)
    until(lambda: service.metric("hrr_workers") == 2)
    summary: Json = {}

    def price() -> None:
        id = service.http.post("/v1/batches", json=mixed_book(count)).raise_for_status().json()["id"]
        service.finish(id, seconds=7200)
        summary.update(service.http.get(f"/v1/batches/{id}/summary").json())

    seconds = timed(price)
    yield at_most(f"a book of {count}, in {seconds:.0f} s", seconds / y, MOST_Y * count / DEALS, " Y")
    yield none("deals without a price", len(summary["missing"]))
    service.stop()


def _summarise(own: Owner, count: int) -> Iterator[Figure]:
    service = own.service(workers=0)
    batch = _ended_batch(service, count)
    path, job = f"/v1/batches/{batch['id']}/summary", service.cancel(service.submit(quick_request())["id"])["id"]
    if service.http.get(path).json()["deals"] != count:
        raise RuntimeError("the summary does not hold every deal")
    seconds = statistics.median(timed(lambda: service.http.get(path).raise_for_status()) for _ in range(5))
    yield at_most(f"the summary of {count:,} deals with twelve deltas each", seconds, 1, " s")

    idle, stop = asyncio.run(poll(service.url, job, POLL_SECONDS)), threading.Event()

    def ask_again_and_again() -> None:
        while not stop.is_set():
            service.http.get(path).raise_for_status()

    with ThreadPoolExecutor(1) as pool:
        asking = pool.submit(ask_again_and_again)
        try:
            busy = asyncio.run(poll(service.url, job, POLL_SECONDS))
        finally:
            stop.set()
        asking.result()
    yield at_most("polls' 99th percentile meanwhile, against idle", busy.p99 / idle.p99, MOST_SLOWDOWN, "x")


def _ended_batch(service: Service, count: int) -> Json:
    """Every job is settled with one lease's real outcome, since pricing them all would take hours."""
    lease = load_examples()["storage"] | {"outputs": ["intrinsic", "deltas"], "method": {"tolerance": 0.05}}
    outcome = perform("job", lease, lambda progress: None, None)
    batch = service.submit_batch([quick_request()] * count)
    with redis.Redis.from_url(service.redis_url) as store:
        store.config_set("appendfsync", "no")
        while claimed := leases.claim(store, leases.new_token(), "the benchmark", "any"):
            claimed.settle(outcome)
        store.config_set("appendfsync", "always")
    return dict(batch)
