"""What /v1/backtests has beyond the routes of every task."""

from fastapi import APIRouter, Request, Response

from app.downloads import as_download
from app.errors import problems
from app.exports import backtest_export
from app.routes.parameters import WORKBOOK
from app.service import service_of

router = APIRouter(prefix="/v1/backtests", tags=["backtests"])


@router.get("/{id}/result.xlsx", response_class=Response, responses=WORKBOOK | problems(404, 409, 429))
async def get_backtest_workbook(request: Request, id: str) -> Response:
    """The summary, the windows, their rows and their hedges, for the deal as it is held."""
    service = service_of(request)
    stored = await service.find("backtest", id)
    return as_download(await backtest_export(service, id), stored, ".xlsx")
