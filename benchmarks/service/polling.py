"""200 clients poll once a second: on an idle service, while a job runs, and while large batches are checked."""

import asyncio
import json
import ssl
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import httpx
import numpy as np

from benchmarks.service.figures import Figure, at_most, milliseconds, none, scaled
from testkit.harness import Owner, Service, quick_request, slow_request

CLIENTS = 200
SECONDS = 10
MOST_SLOWDOWN = 5


class Polls(NamedTuple):
    p99: float
    errors: int


def run(own: Owner, size: float) -> Iterator[Figure]:
    service, seconds = own.service(), scaled(SECONDS, size, least=2)
    ended = service.submit(quick_request(), Prefer="wait=60")["id"]
    idle = asyncio.run(poll(service.url, ended, seconds))
    yield milliseconds("99th percentile, idle", idle.p99)

    running = service.running(service.submit(slow_request())["id"])["id"]
    busy = asyncio.run(poll(service.url, running, seconds))
    if service.job(running)["status"] != "running":
        raise RuntimeError("the job ended before the polling did")
    service.cancel(running)
    yield at_most("while a job runs on every core, against idle", busy.p99 / idle.p99, MOST_SLOWDOWN, "x")

    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(_send_bad_batches, service, stop)
        try:
            checking = asyncio.run(poll(service.url, ended, seconds))
        finally:
            stop.set()
        sending.result()
    yield at_most("while batches of 10,000 are checked, against idle", checking.p99 / idle.p99, MOST_SLOWDOWN, "x")
    yield none("errors", idle.errors + busy.errors + checking.errors)


def _send_bad_batches(service: Service, stop: threading.Event) -> None:
    """The fault is in the last job, so each batch is read to its end and none is queued."""
    body = json.dumps({"jobs": [quick_request()] * 9_999 + [quick_request(strike="high")]}).encode()
    while not stop.is_set():
        if (reply := service.http.post("/v1/batches", content=body)).status_code != 422:
            raise RuntimeError(f"a bad batch was answered with {reply.status_code}")


async def poll(url: str, id: str, seconds: int) -> Polls:
    latencies: list[float] = []
    errors = 0
    tls = ssl.create_default_context()  # Unused, but each client would otherwise take 20 ms to load its own.

    async def client(first_at: float) -> None:
        nonlocal errors
        async with httpx.AsyncClient(base_url=url, verify=tls, trust_env=False) as http:
            for second in range(seconds + 1):
                await asyncio.sleep(first_at + second - time.perf_counter())
                started = time.perf_counter()
                try:
                    (await http.get(f"/v1/jobs/{id}")).raise_for_status()
                except httpx.HTTPError:
                    errors += 1
                if second:  # The first also opens the connection.
                    latencies.append(time.perf_counter() - started)

    start = time.perf_counter() + 0.2
    await asyncio.gather(*(client(start + place / CLIENTS) for place in range(CLIENTS)))
    return Polls(float(np.quantile(latencies, 0.99)), errors)
