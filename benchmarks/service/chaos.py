"""1,000 jobs under 50 random kills, which fall while jobs are being sent and priced."""

import random
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import psutil

from benchmarks.service.figures import Figure, none, scaled
from tests.harness import Owner, Service, numbers, steady_request, until

KILLS = 50
JOBS_PER_KILL = 20
PATHS = 2_000
VICTIMS = {"job": 18, "worker": 12, "store": 10, "api": 7, "everything": 3}  # by weight
ENDINGS = ("succeeded", "failed", "cancelled")

Json = dict[str, Any]


def run(own: Owner, size: float) -> Iterator[Figure]:
    requests = [steady_request(PATHS, seed=seed) for seed in range(JOBS_PER_KILL * scaled(KILLS, size))]
    expected = _undisturbed(own, requests)
    service = own.service("--threads", 1, workers=2)
    ids, kills = _send_under_fire(service, requests)
    with suppress(TimeoutError):  # What is still open then counts as lost.
        until(lambda: _counts(service).items() >= {"queued": 0, "running": 0}.items())

    replies = [service.http.get(f"/v1/jobs/{id}").json() for id in ids]
    results = [job.get("result") for job in replies]
    counts = _counts(service)
    endings = sum(service.metric(f'hrr_jobs_ended_total{{status="{status}"}}') for status in ENDINGS)
    yield Figure("jobs", f"{len(ids):,}")
    yield Figure(f"kills ({', '.join(f'{role} {count}' for role, count in kills.most_common())})", f"{kills.total()}")
    yield Figure("jobs that were started more than once", f"{sum(job.get('attempts', 0) > 1 for job in replies)}")
    yield none("lost or failed", results.count(None))
    yield none("stored twice", max(0, sum(counts.values()) - len(ids)))
    yield none("ended twice", int(endings) - sum(counts[status] for status in ENDINGS))
    pairs = zip(results, expected, strict=True)
    yield none("unlike the undisturbed result", sum(numbers(result) != wanted for result, wanted in pairs if result))


def _undisturbed(own: Owner, requests: list[Json]) -> list[Json]:
    calm = own.service("--threads", 1, workers=2)
    batch = calm.finish(calm.submit_batch(requests)["id"], seconds=600)
    results = [numbers(calm.job(id)["result"]) for id in batch["jobs"]]
    calm.stop()
    return results


def _send_under_fire(service: Service, requests: list[Json]) -> tuple[list[str], Counter[str]]:
    def send(place: int) -> str:
        def accepted() -> str | None:
            reply = service.http.post("/v1/jobs", json=requests[place], headers={"Idempotency-Key": str(place)})
            return None if reply.status_code == 503 else str(reply.raise_for_status().json()["id"])

        return str(until(accepted, what="a 202"))

    chance = random.Random(0)
    ids: list[str] = []
    kills: Counter[str] = Counter()
    with ThreadPoolExecutor(2) as pool:
        for first in range(0, len(requests), JOBS_PER_KILL):
            sending = pool.map(send, range(first, first + JOBS_PER_KILL))
            time.sleep(chance.uniform(0.01, 0.1))
            kills[until(lambda: _kill_one(service, chance), what="a process to kill")] += 1
            ids += sending
            until(lambda: _counts(service).get("queued") == 0, what="an empty queue")
    return ids, kills


def _kill_one(service: Service, chance: random.Random) -> str | None:
    """The victim's role, or None if no such process lives just now."""
    [role] = chance.choices(list(VICTIMS), list(VICTIMS.values()))
    if role == "everything":
        service.kill()
        service.start()
        return role
    with suppress(psutil.NoSuchProcess):
        found = service.children("worker" if role == "job" else role)
        if role == "job":
            found = [child for worker in found for child in worker.children()]
        if found:
            chance.choice(found).kill()
            return role
    return None


def _counts(service: Service) -> dict[str, int]:
    """Empty while the store is away."""
    return dict(service.http.get("/v1/status").json().get("counts", {}))
