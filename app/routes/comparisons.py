"""/v1/comparisons"""

from functools import partial

from fastapi import APIRouter, Request, Response

from app.comparing import comparison_submission
from app.errors import problems
from app.exports import comparison_export
from app.openapi import json_body
from app.replies import fetched, json_reply, record_reply, submitted
from app.routes.parameters import NOT_MODIFIED, WORKBOOK, IdempotencyKey, IfNoneMatch, PageQuery, Prefer
from app.service import service_of
from hrr_wire.records import Comparison, ComparisonPage, ComparisonSummary

router = APIRouter(prefix="/v1/comparisons", tags=["comparisons"])

_MISSING = problems(404, 409)
_EXAMPLE = {"label": "since yesterday", "from": "job_0123456789abcdef0123", "to": "job_456789abcdef01234567"}


@router.post(
    "",
    status_code=202,
    response_model=Comparison,
    responses={200: {"model": Comparison, "description": "It has ended."}}
    | problems(404, 408, 409, 413, 415, 422, 429),
    openapi_extra=json_body("ComparisonRequest", {"jobs": _EXAMPLE}),
)
async def submit_comparison(request: Request, prefer: Prefer, idempotency_key: IdempotencyKey = None) -> Response:
    """Queues an explanation of the change in value between two jobs, or two batches whose deals share labels."""
    gather = partial(comparison_submission, service_of(request))
    return await submitted(request, "comparison", prefer, idempotency_key, gather)


@router.get("", response_model=ComparisonPage, responses=problems(409, 422))
async def list_comparisons(request: Request, query: PageQuery) -> Response:
    """Newest first."""
    rows, following = await service_of(request).store.tasks("comparison", ComparisonSummary, query.cursor, query.limit)
    return json_reply(ComparisonPage(comparisons=rows, next_cursor=following))


@router.get("/{id}", response_model=Comparison, responses=NOT_MODIFIED | _MISSING)
async def get_comparison(request: Request, id: str, prefer: Prefer, if_none_match: IfNoneMatch) -> Response:
    return await fetched(request, "comparison", id, prefer, if_none_match)


@router.get("/{id}/result.xlsx", response_class=Response, responses=WORKBOOK | problems(404, 409, 429))
async def get_comparison_workbook(request: Request, id: str) -> Response:
    """The steps in all, and for each deal."""
    return await comparison_export(service_of(request), id)


@router.delete("/{id}", status_code=204, responses=_MISSING)
async def delete_comparison(request: Request, id: str) -> None:
    """Deletes an ended comparison. The jobs that it compared stay."""
    await service_of(request).delete("comparison", id, request.state.caller)


@router.post("/{id}/cancel", response_model=Comparison, responses=_MISSING)
async def cancel_comparison(request: Request, id: str) -> Response:
    """Stops a queued or running comparison, and leaves an ended one as it is."""
    service = service_of(request)
    return record_reply("comparison", service.found("comparison", id, await service.store.cancel("comparison", id)))
