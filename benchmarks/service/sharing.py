"""What a kept job takes in the store, and how soon a job starts when others have filled the queue."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import redis

from benchmarks.service.figures import Figure, at_least, at_most, scaled, timed
from solver.examples import load_examples
from testkit.harness import Owner, Service, quick_request, slow_request, until
from testkit.stores import QUEUE, QUEUE_DAMAGE

DAILY_OUTPUTS = ["intrinsic", "deltas", "daily_deltas", "decision", "triggers", "profile", "distribution"]
BATCH_JOBS = 10_000


def run(own: Owner, size: float) -> Iterator[Figure]:
    service = own.service("--threads", 1, workers=2, HRR_API_KEYS="gas:submit:gas,power:submit:power")
    until(lambda: service.metric("hrr_workers") == 2)
    with redis.Redis.from_url(service.redis_url) as store:
        yield from _sizes(service, store)

        long = service.submit_batch([slow_request()] * 4)
        for id in long["jobs"][:2]:
            service.running(id)
        single = service.finish(service.submit(quick_request())["id"])
        yield at_most("a single job's wait, while long jobs fill every worker", _wait(single), 5, " s")
        service.cancel(long["id"])

        large = service.submit_batch([quick_request()] * scaled(BATCH_JOBS, size, least=1000))
        book = {"jobs": [quick_request()]}
        other = service.http.post("/v1/batches", json=book, headers={"Authorization": "Bearer power"}).json()
        waited = _wait(service.finish(other["jobs"][0]))
        yield at_most(f"another key's wait, behind a batch of {large['size']:,}", waited, 5, " s")

        QUEUE_DAMAGE["all of it deleted"](store)
        mended = timed(lambda: until(lambda: store.exists(QUEUE, "hrr:turns:batch") == 2))
        yield at_most("from the loss of that queue to its return", mended, 15, " s")
        service.cancel(large["id"])


def _sizes(service: Service, store: redis.Redis) -> Iterator[Figure]:
    request = load_examples()["storage"] | {"outputs": DAILY_OUTPUTS, "method": {"tolerance": 0.02}}
    id = service.finish(service.submit(request)["id"])["id"]
    stored = sum(store.memory_usage(key, samples=0) for key in store.keys(f"*{id}"))
    as_text = len(service.http.get(f"/v1/jobs/{id}").content)
    yield Figure("a year of storage with daily outputs, in the store", f"{stored / 1000:.0f} KB")
    yield at_least("its JSON against that", as_text / stored, 3, "x")


def _wait(job: dict[str, Any]) -> float:
    return (datetime.fromisoformat(job["started_at"]) - datetime.fromisoformat(job["created_at"])).total_seconds()
