"""/v1/books"""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app import limits
from app.errors import ApiError, problems
from app.uploads.deals import BookOptions, ParsedBook, read_upload
from app.uploads.reading import in_process, refusal, upload
from hrr_desk.readers.curves import CurveFileError
from hrr_desk.readers.deals.entries import BadDeals

MOST_FAULTS = 1_000

router = APIRouter(prefix="/v1/books", tags=["batches"])

_FILE = {"type": "string", "format": "binary"}
_PARTS = {"deals": {"type": "array", "items": _FILE}} | dict.fromkeys(
    ("curve", "model", "since", "spot", "flows"), _FILE
)
_BODY = {"multipart/form-data": {"schema": {"type": "object", "properties": _PARTS}}}


@router.post(
    "/parse",
    response_model=ParsedBook,
    responses=problems(408, 413, 415, 422, 429),
    openapi_extra={"requestBody": {"required": True, "content": _BODY}},
)
async def parse_book(request: Request, options: Annotated[BookOptions, Query()]) -> Response:
    """Reads deals from spreadsheets or JSON, gives them a curve and a model, and checks them. It queues nothing."""
    try:
        async with upload(request, limits.MAX_BODY_BYTES) as body:
            kind = request.headers.get("content-type", "")
            parsed = await in_process(read_upload, body, kind, options, seconds=limits.MAX_CHECK_SECONDS)
            return Response(parsed, media_type="application/json")
    except TimeoutError:
        return refusal(CurveFileError(f"checking it took more than {limits.MAX_CHECK_SECONDS} s; send it in parts"))
    except CurveFileError as error:
        return refusal(error)
    except BadDeals as error:
        more = f" (and {len(error.faults) - 1:,} more)" if error.faults[1:] else ""
        faults = [("", fault) for fault in error.faults[:MOST_FAULTS]]
        raise ApiError(422, "invalid_request", error.faults[0] + more, faults=faults) from None
