"""Puts the application together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from typing import Any

from fastapi import FastAPI

from app.access import AccessControl, ListedOrigins
from app.dashboard import routes as dashboard
from app.errors import install_error_handlers
from app.head import HeadAsGet
from app.openapi import build_schema
from app.routes import (
    backtests,
    batches,
    batteries,
    books,
    comparisons,
    curves,
    health,
    histories,
    jobs,
    risks,
    swagger,
    tasks,
)
from app.service import Service
from hrr_desk.tasks import KINDS
from worker.settings import Settings


def create_app(settings: Settings) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.service = Service(settings)
        async with app.state.service.running():
            yield

    app = FastAPI(
        title="HRR Pricer",
        summary="Prices swing options, max-calls and gas storage between a lower and an upper bound.",
        version=health.RELEASE,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        swagger_ui_oauth2_redirect_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.include_router(jobs.router)
    app.include_router(batches.router)
    for kind in KINDS.values():
        app.include_router(tasks.router_for(kind))
    for part in (backtests, comparisons, risks, curves, histories, books, batteries, health, swagger, dashboard):
        app.include_router(part.router)
    install_error_handlers(app)

    @cache
    def openapi() -> dict[str, Any]:
        return build_schema(app)

    app.openapi = openapi  # type: ignore[method-assign]
    app.add_middleware(HeadAsGet)
    app.add_middleware(AccessControl, settings=settings)
    if settings.cors_origins:  # Outermost, since a browser's preflight carries no key.
        app.add_middleware(ListedOrigins, origins=settings.cors_origins)
    return app
