"""1,000 jobs under 200 random faults, which fall while jobs are being sent and priced.

Half go to the embedded server. Half go to a desk's own: a primary and a replica under Sentinel, as the smallest user.
"""

import random
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from benchmarks.service.faults import Site, desk_site, embedded_site
from benchmarks.service.figures import Figure, none, scaled
from testkit.harness import COLD_START_SECONDS, Owner, Service, numbers, steady_request, until

FAULTS_PER_SITE = 100
JOBS_PER_FAULT = 5
PATHS = 8_000
ENDINGS = ("succeeded", "failed", "cancelled")

Json = dict[str, Any]


def run(own: Owner, size: float) -> Iterator[Figure]:
    count = JOBS_PER_FAULT * scaled(FAULTS_PER_SITE, size)
    requests = [steady_request(PATHS, seed=seed) for seed in range(2 * count)]
    expected = _undisturbed(own, requests)
    faults: Counter[str] = Counter()
    harm: Counter[str] = Counter()
    restarted = 0
    for first, make_site in ((0, embedded_site), (count, desk_site)):
        site = make_site(own, random.Random(first))
        ids = _send_under_fire(site, requests[first : first + count], faults)
        with suppress(TimeoutError):  # What is still open then is stranded.
            until(lambda site=site: _counts(site.service).items() >= {"queued": 0, "running": 0}.items())
        jobs = [site.service.http.get(f"/v1/jobs/{id}").json() for id in ids]
        restarted += sum(job.get("attempts", 0) > 1 for job in jobs)
        harm.update(_harm(site.service, jobs, expected[first : first + count]))
        site.service.stop()
    yield Figure("jobs", f"{len(requests):,}")
    yield Figure("faults", f"{faults.total()}")
    yield from (Figure(f"  {name}", f"{times}") for name, times in faults.most_common())
    yield Figure("jobs that were started more than once", f"{restarted}")
    yield from (none(name, jobs) for name, jobs in harm.items())


def _harm(service: Service, jobs: list[Json], expected: list[Json]) -> dict[str, int]:
    statuses, counts = Counter(job["status"] for job in jobs), _counts(service)
    endings = sum(service.metric(f'hrr_jobs_ended_total{{status="{status}"}}') for status in ENDINGS)
    pairs = [(job["result"], wanted) for job, wanted in zip(jobs, expected, strict=True) if job.get("result")]
    stranded = statuses["queued"] + statuses["running"]
    return {
        "lost or failed": len(jobs) - len(pairs) - stranded,
        "stranded": stranded,
        "stored twice": max(0, sum(counts.values()) - len(jobs)),
        "ended twice": int(endings) - sum(counts[status] for status in ENDINGS),
        "unlike the undisturbed result": sum(numbers(result) != wanted for result, wanted in pairs),
    }


def _undisturbed(own: Owner, requests: list[Json]) -> list[Json]:
    calm = own.service("--threads", 1, workers=2)
    batch = calm.finish(calm.submit_batch(requests)["id"], seconds=1200)
    results = [numbers(calm.job(id)["result"]) for id in batch["jobs"]]
    calm.stop()
    return results


def _send_under_fire(site: Site, requests: list[Json], faults: Counter[str]) -> list[str]:
    service = site.service

    def send(place: int) -> str:
        def accepted() -> str | None:
            reply = service.http.post("/v1/jobs", json=requests[place], headers={"Idempotency-Key": str(place)})
            return None if reply.status_code == 503 else str(reply.raise_for_status().json()["id"])

        return str(until(accepted, what="a 202"))

    ids: list[str] = []
    with ThreadPoolExecutor(2) as pool:
        for first, name in zip(range(0, len(requests), JOBS_PER_FAULT), site.fault_names(), strict=False):
            sending = pool.map(send, range(first, first + JOBS_PER_FAULT))
            time.sleep(site.chance.uniform(0.01, 0.1))
            site.faults[name].strike()
            faults[name] += 1
            ids += sending
            with suppress(TimeoutError):  # A worker whose kernels were damaged is compiling.
                until(lambda: _counts(service).get("queued") == 0, COLD_START_SECONDS)
    return ids


def _counts(service: Service) -> dict[str, int]:
    """Empty while the store is away."""
    return dict(service.http.get("/v1/status").json().get("counts", {}))
