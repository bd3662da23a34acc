"""/v1/curves"""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.errors import problems
from app.uploads.reading import MAX_SECONDS, refusal, upload, work
from hrr_desk.readers.curves.building import BuiltCurve, CurveRequest, build_curve
from hrr_desk.readers.curves.loads import read_loads
from hrr_desk.readers.curves.options import CurveFileError, ReadOptions
from hrr_desk.readers.curves.reader import ParsedCurve
from hrr_wire.errors import invalid

router = APIRouter(prefix="/v1/curves", tags=["curves"])

_EXAMPLE = "Month,Price\nOct-27,30.4\nNov-27,32.1\nQ1-28,33.3\n"
_BODY = {
    "text/csv": {"schema": {"type": "string"}, "example": _EXAMPLE},
    "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
}
_QUOTES_SCHEMA = CurveRequest.model_json_schema(ref_template="#/components/schemas/{model}")
del _QUOTES_SCHEMA["$defs"]  # a request's market has them too, so they are among the components
_QUOTES_BODY = {
    "application/json": {"schema": _QUOTES_SCHEMA, "example": {"quotes": {"2027-10": 30, "2027-11": 32, "2027-Q4": 33}}}
}


@router.post(
    "/parse",
    response_model=ParsedCurve,
    responses=problems(408, 413, 415, 422, 429),
    openapi_extra={"requestBody": {"required": True, "content": _BODY}},
)
async def parse_curve(request: Request, options: Annotated[ReadOptions, Query()]) -> ParsedCurve | Response:
    """Reads a CSV, TSV, xlsx or xls file, sent as the body. A 422 also has `row`, `option` and `choices`."""
    try:
        async with upload(request) as data:
            if request.headers.get("content-type", "").startswith("multipart/"):
                raise CurveFileError("send the file itself as the body (curl --data-binary @FILE), not as a form")
            return await work(read_loads, data, options)
    except TimeoutError:
        return refusal(CurveFileError(f"reading the file took more than {MAX_SECONDS} s; save the curve by itself"))
    except CurveFileError as error:
        return refusal(error)


@router.post(
    "/build",
    responses=problems(408, 413, 415, 422, 429),
    openapi_extra={"requestBody": {"required": True, "content": _QUOTES_BODY}},
)
async def build_daily_curve(request: Request) -> BuiltCurve:
    """The days or hours that a market with these `quotes`, `peak_quotes` and `curve_shape` is priced on."""
    try:
        async with upload(request) as data:
            return await work(build_curve, data)
    except TimeoutError:
        raise invalid("/quotes", f"building the curve took more than {MAX_SECONDS} s; send fewer quotes") from None
