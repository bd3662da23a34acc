"""The state of the service."""

from importlib.metadata import version

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST
from redis.exceptions import RedisError

from app.errors import RETRY_SOON, ApiError, problems
from app.metrics import exposition
from app.routes.parameters import text_of_type
from app.service import service_of
from hrr_wire.records import Health, ServiceStatus
from worker.room import NoRoom

RELEASE = version("hrr-pricer")

router = APIRouter(tags=["service"])


@router.get("/healthz")
async def check_health() -> Health:
    """The process lives."""
    return Health(status="ok")


@router.get("/readyz", responses=problems(503))
async def check_readiness(request: Request) -> Health:
    """A job sent now would be run by a warm worker."""
    service = service_of(request)
    await service.probe()
    if not (await service.store.census()).workers:
        detail = "No worker is ready. One that has just started is compiling, which can take a minute."
        raise ApiError(503, "no_worker", detail, headers=RETRY_SOON)
    return Health(status="ready")


@router.get("/v1/status")
async def get_status(request: Request) -> ServiceStatus:
    """The queue, the workers and the memory of the store."""
    service = service_of(request)
    counts, workers, _, use = await service.store.census()
    ready = bool(workers)
    try:
        await service.probe()
    except (RedisError, NoRoom):
        ready = False
    return ServiceStatus(
        release=RELEASE, ready=ready, queue_depth=counts.queued, counts=counts, workers=workers, store=use
    )


@router.get("/metrics", response_class=Response, responses=text_of_type("text/plain"))
async def get_metrics(request: Request) -> Response:
    """Prometheus text."""
    return Response(exposition(await service_of(request).store.census()), media_type=CONTENT_TYPE_LATEST)
