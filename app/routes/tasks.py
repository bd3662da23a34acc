"""The routes that every kind of task has, such as /v1/calibrations."""

import logging
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import create_model

from app.comparing import comparison_submission
from app.errors import problems
from app.openapi import json_body, reference
from app.replies import fetched, json_reply, record_reply, submitted
from app.routes.parameters import NOT_MODIFIED, IdempotencyKey, IfNoneMatch, PageQuery, Prefer
from app.service import Service, service_of
from hrr_wire.outputs import Record
from solver.tasks.kind import AnyKind
from worker.store import Submission

# The kinds whose body names stored jobs, each with the function that makes its request from them.
_GATHERERS: dict[str, Callable[[Service, bytes, bool], Awaitable[Submission]]] = {"comparison": comparison_submission}
_MISSING = problems(404, 409)

log = logging.getLogger(__name__)


def router_for(kind: AnyKind) -> APIRouter:
    router = APIRouter(prefix=f"/v1/{kind.name}s", tags=[f"{kind.name}s"])
    _add_submission(router, kind)
    _add_list(router, kind)
    _add_routes_by_id(router, kind)
    if kind.name not in _GATHERERS:
        _add_request(router, kind)
    return router


def _add_submission(router: APIRouter, kind: AnyKind) -> None:
    gatherer = _GATHERERS.get(kind.name)
    refusals = problems(408, 409, 413, 415, 422, 429) | (problems(404) if gatherer else {})

    @router.post(
        "",
        name=f"submit_{kind.name}",
        description=kind.about,
        status_code=202,
        response_model=kind.record,
        responses={200: {"model": kind.record, "description": "It has ended."}} | refusals,
        openapi_extra=json_body(kind.spec.__name__, {kind.name: kind.example}),
    )
    async def submit(request: Request, prefer: Prefer, idempotency_key: IdempotencyKey = None) -> Response:
        gather = partial(gatherer, service_of(request)) if gatherer else None
        return await submitted(request, kind.name, prefer, idempotency_key, gather)


def _add_list(router: APIRouter, kind: AnyKind) -> None:
    plural = f"{kind.name}s"
    summary: Any = kind.summary
    fields: dict[str, Any] = {plural: list[summary], "next_cursor": str | None}
    page = create_model(f"{kind.name.title()}Page", __base__=Record, **fields)

    @router.get("", name=f"list_{plural}", response_model=page, responses=problems(409, 422))
    async def list_all(request: Request, query: PageQuery) -> Response:
        """Newest first, without their results."""
        rows, following = await service_of(request).store.tasks(kind.name, kind.summary, query.cursor, query.limit)
        return json_reply(page(**{plural: rows, "next_cursor": following}))


def _add_routes_by_id(router: APIRouter, kind: AnyKind) -> None:
    @router.get("/{id}", name=f"get_{kind.name}", response_model=kind.record, responses=NOT_MODIFIED | _MISSING)
    async def get(request: Request, id: str, prefer: Prefer, if_none_match: IfNoneMatch) -> Response:
        return await fetched(request, kind.name, id, prefer, if_none_match)

    @router.delete("/{id}", name=f"delete_{kind.name}", status_code=204, responses=_MISSING)
    async def delete(request: Request, id: str) -> None:
        """Deletes one that has ended, with its request and its result. Any jobs that it names stay."""
        await service_of(request).delete(kind.name, id, request.state.caller)

    @router.post("/{id}/cancel", name=f"cancel_{kind.name}", response_model=kind.record, responses=_MISSING)
    async def cancel(request: Request, id: str) -> Response:
        """Stops one that is queued or running, and leaves an ended one as it is."""
        service = service_of(request)
        stored = service.found(kind.name, id, await service.store.cancel(kind.name, id))
        log.info("cancel asked", extra={f"{kind.name}_id": id, "caller": request.state.caller or None})
        return record_reply(kind.name, stored)


def _add_request(router: APIRouter, kind: AnyKind) -> None:
    responses = {200: {"content": {"application/json": reference(kind.spec.__name__)}}} | problems(404)

    @router.get("/{id}/request", name=f"get_{kind.name}_request", responses=responses)
    async def get_request(request: Request, id: str) -> Response:
        """The request as it was sent."""
        return Response(await service_of(request).request(kind.name, id), media_type="application/json")
