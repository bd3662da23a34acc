"""What /v1/risks has beyond the routes of every task, and the reading of its stresses."""

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from app.downloads import as_download
from app.errors import problems
from app.exports import risk_export
from app.routes.parameters import WORKBOOK
from app.service import service_of
from app.uploads.reading import refusal, upload, work
from hrr_desk.readers.curves import CurveFileError
from hrr_desk.readers.stresses import read_stresses

router = APIRouter(prefix="/v1", tags=["risks"])

_FILE = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


class ParsedStresses(BaseModel):
    stresses: dict[str, object]
    notes: list[str]


@router.get("/risks/{id}/result.xlsx", response_class=Response, responses=WORKBOOK | problems(404, 409, 429))
async def get_risk_workbook(request: Request, id: str) -> Response:
    """Value at risk, the ladders, the stresses, the model's uncertainty and every day's change."""
    service = service_of(request)
    stored = await service.find("risk", id)
    return as_download(await risk_export(service, id), stored, " risk.xlsx")


@router.post(
    "/stresses/parse",
    response_model=ParsedStresses,
    responses=problems(408, 413, 415, 422, 429),
    openapi_extra={"requestBody": {"required": True, "content": _FILE}},
)
async def parse_stresses(request: Request) -> Response:
    """Reads a file with the columns Name and Set, or a JSON object, as a risk request's `stresses`."""
    try:
        async with upload(request) as body:
            return Response(await work(_read, body), media_type="application/json")
    except TimeoutError:
        return refusal(CurveFileError("reading it took too long; save the stresses by themselves"))
    except CurveFileError as error:
        return refusal(error)


def _read(body: bytes) -> str:
    notes: list[str] = []
    return ParsedStresses(stresses=read_stresses(body, notes), notes=notes).model_dump_json()
