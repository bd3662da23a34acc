"""/v1/calibrations"""

from fastapi import APIRouter, Request, Response

from app.errors import problems
from app.openapi import json_body, reference
from app.replies import fetched, json_reply, record_reply, submitted
from app.routes.parameters import NOT_MODIFIED, IdempotencyKey, IfNoneMatch, PageQuery, Prefer
from app.service import service_of
from hrr_wire.records import Calibration, CalibrationPage, CalibrationSummary

router = APIRouter(prefix="/v1/calibrations", tags=["calibrations"])

_MISSING = problems(404, 409)
_EXAMPLE = {
    "label": "mean reversion from three options",
    "model": "mean_reverting",
    "valuation_date": "2027-03-15",
    "implied_volatilities": [
        {"expiry": "2027-04-26", "delivery": "2027-05", "volatility": 0.64},
        {"expiry": "2027-09-26", "delivery": "2027-10", "volatility": 0.47},
        {"expiry": "2028-02-25", "delivery": "2028-03", "volatility": 0.37},
    ],
}


@router.post(
    "",
    status_code=202,
    response_model=Calibration,
    responses={200: {"model": Calibration, "description": "It has ended."}} | problems(408, 409, 413, 415, 422, 429),
    openapi_extra=json_body("CalibrationRequest", {"options": _EXAMPLE}),
)
async def submit_calibration(request: Request, prefer: Prefer, idempotency_key: IdempotencyKey = None) -> Response:
    """Checks market data, and queues the fit of a model to it. It is on disk before the reply."""
    return await submitted(request, "calibration", prefer, idempotency_key)


@router.get("", response_model=CalibrationPage, responses=problems(409, 422))
async def list_calibrations(request: Request, query: PageQuery) -> Response:
    """Newest first."""
    rows, following = await service_of(request).store.tasks(
        "calibration", CalibrationSummary, query.cursor, query.limit
    )
    return json_reply(CalibrationPage(calibrations=rows, next_cursor=following))


@router.get("/{id}", response_model=Calibration, responses=NOT_MODIFIED | _MISSING)
async def get_calibration(request: Request, id: str, prefer: Prefer, if_none_match: IfNoneMatch) -> Response:
    return await fetched(request, "calibration", id, prefer, if_none_match)


@router.delete("/{id}", status_code=204, responses=_MISSING)
async def delete_calibration(request: Request, id: str) -> None:
    """Deletes an ended calibration, with its data and its result."""
    await service_of(request).delete("calibration", id, request.state.caller)


@router.post("/{id}/cancel", response_model=Calibration, responses=_MISSING)
async def cancel_calibration(request: Request, id: str) -> Response:
    """Stops a queued or running calibration, and leaves an ended one as it is."""
    service = service_of(request)
    return record_reply("calibration", service.found("calibration", id, await service.store.cancel("calibration", id)))


@router.get(
    "/{id}/request", responses={200: {"content": {"application/json": reference("CalibrationRequest")}}} | problems(404)
)
async def get_calibration_request(request: Request, id: str) -> Response:
    """The request as it was sent."""
    return Response(await service_of(request).request("calibration", id), media_type="application/json")
