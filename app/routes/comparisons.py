"""What /v1/comparisons has beyond the routes of every task."""

from fastapi import APIRouter, Request, Response

from app.downloads import as_download
from app.errors import problems
from app.exports import comparison_export
from app.routes.parameters import WORKBOOK
from app.service import service_of

router = APIRouter(prefix="/v1/comparisons", tags=["comparisons"])


@router.get("/{id}/result.xlsx", response_class=Response, responses=WORKBOOK | problems(404, 409, 429))
async def get_comparison_workbook(request: Request, id: str) -> Response:
    """The steps in all, and for each deal."""
    service = service_of(request)
    stored = await service.find("comparison", id)
    return as_download(await comparison_export(service, id), stored, ".xlsx")
