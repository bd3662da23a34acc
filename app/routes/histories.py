"""/v1/histories"""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.errors import problems
from app.uploads.histories import PARTS, read_upload
from app.uploads.reading import refusal, upload, work
from hrr_desk.readers.curves import CurveFileError
from hrr_desk.readers.histories.options import HISTORY_SIZE, HistoryOptions
from hrr_desk.readers.histories.reader import ParsedHistory

MAX_SECONDS = 300

router = APIRouter(prefix="/v1/histories", tags=["calibrations"])

_FILE = {"type": "string", "format": "binary"}
_BODY = {
    "text/csv": {"schema": {"type": "string"}, "example": "Date,Price\n2026-01-02,27.9\n2026-01-05,28.4\n"},
    "application/octet-stream": {"schema": _FILE},
    "multipart/form-data": {
        "schema": {"type": "object", "properties": dict.fromkeys(PARTS, _FILE), "required": ["history"]}
    },
}


@router.post(
    "/parse",
    response_model=ParsedHistory,
    responses=problems(408, 413, 415, 422, 429),
    openapi_extra={"requestBody": {"required": True, "content": _BODY}},
)
async def parse_history(request: Request, options: Annotated[HistoryOptions, Query()]) -> Response:
    """Reads a file of past prices. Columns by nearness need a form, with their table of last trading days."""
    try:
        async with upload(request, HISTORY_SIZE.file_bytes) as body:
            kind = request.headers.get("content-type", "")
            parsed = await work(read_upload, body, kind, options, seconds=MAX_SECONDS)
            return Response(parsed, media_type="application/json")
    except TimeoutError:
        return refusal(CurveFileError(f"reading the file took more than {MAX_SECONDS} s; send fewer years"))
    except CurveFileError as error:
        return refusal(error)
