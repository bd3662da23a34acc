"""How soon the service refuses, cancels, and runs a lost job again."""

import sys
import time
from collections.abc import Iterator

from benchmarks.service.figures import Figure, at_most, scaled, timed
from testkit.harness import Owner, Service, alive, cap_memory, oversized_bodies, slow_request, until

CANCELS = 6
MEMORY_CAP_MB = 768  # beyond what each of the API's processes holds at rest


def run(own: Owner, size: float) -> Iterator[Figure]:
    service = own.service()
    slowest = max(_cancel(service, after=0.25 * place) for place in range(scaled(CANCELS, size, least=2)))
    yield at_most("from a cancel to the end of the job's process, slowest", slowest, 1, " s")
    yield at_most("from a kill of the job's process to its next start", _lose(service, "job"), 15, " s")
    yield at_most("from a kill of the only worker to the job's next start", _lose(service, "worker"), 15, " s")
    if sys.platform == "linux":
        cap_memory(service.children("api")[0], MEMORY_CAP_MB)
    for name, body in oversized_bodies().items():
        started = time.perf_counter()
        status = service.http.post("/v1/jobs", content=body).status_code
        figure = at_most(f"refusal ({status}) of {name}", time.perf_counter() - started, 1, " s")
        yield figure._replace(met=figure.met and status in (413, 422))


def _cancel(service: Service, after: float) -> float:
    id = service.submit(slow_request())["id"]
    process = service.job_process(id)
    time.sleep(after)  # so that the cancels fall in different phases
    return timed(lambda: service.cancel(id) and until(lambda: not alive(process)))


def _lose(service: Service, role: str) -> float:
    id = service.submit(slow_request())["id"]
    process = service.job_process(id)
    (process if role == "job" else service.children(role)[0]).kill()
    seconds = timed(lambda: service.running(id, attempt=2))
    service.cancel(id)
    return seconds
