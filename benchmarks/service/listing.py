"""A page of 50 jobs from a store of 1,000, and from one of 100,000."""

import asyncio
import json
import statistics
from collections.abc import Iterator
from functools import partial

from benchmarks.service.figures import Figure, at_most, milliseconds, scaled, timed
from testkit.harness import Owner, Service, quick_request
from worker.connection import connect_async
from worker.store import Order, Store, Submission

FEW, MANY = 1_000, 100_000
REPEATS = 100
MOST_SLOWDOWN = 1.25  # "as fast", within the noise of a median
QUERIES = {
    "newest": "",
    "by status": "status=queued",
    "by label": "label=desk-3",
    "by status and label": "status=queued&label=desk-3",
    "among the oldest": "cursor=100",
}


def run(own: Owner, size: float) -> Iterator[Figure]:
    many = FEW * scaled(MANY // FEW, size, least=2)
    services = [own.service(workers=0) for _ in range(2)]
    for service, count in zip(services, (FEW, many), strict=True):
        asyncio.run(_fill(service.redis_url, count))
    for name, query in QUERIES.items():
        # In turn, so that whatever else the machine does falls on both alike.
        pairs = [[timed(partial(_page, one, query)) for one in services] for _ in range(scaled(REPEATS, size, 10))]
        small, large = map(statistics.median, zip(*pairs, strict=True))
        if not query:
            yield milliseconds(f"{name}, of {FEW:,}", small)
        yield at_most(f"{name}, of {many:,} against {FEW:,}", large / small, MOST_SLOWDOWN, "x")


def _page(service: Service, query: str) -> None:
    if len(service.http.get(f"/v1/jobs?{query}").json()["jobs"]) != 50:
        raise RuntimeError(f"the page for {query!r} is not full")


async def _fill(url: str, count: int) -> None:
    """Through the store and not the API, which would spend minutes on checking the requests."""
    request = json.dumps(quick_request()).encode()
    orders = [Order(f"desk-{place % 10}", "bermudan", "gbm", 120, request, "", 0) for place in range(FEW)]
    async with connect_async(url) as redis:
        for _ in range(count // FEW):
            await Store(redis).submit(Submission("batch", orders), "", "", count)
