"""Serves the dashboard's files, and the chart library from the plotly wheel."""

from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse

from app.errors import ApiError

router = APIRouter(include_in_schema=False)

# Not from `mimetypes`, which on some systems calls a script text/plain; a browser then refuses the module.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_FILES = {path.name: path for path in Path(__file__).with_name("static").iterdir() if path.suffix in _TYPES}
_FILES["plotly.min.js"] = Path(str(files("plotly") / "package_data" / "plotly.min.js"))
_HEADERS = {
    "Cache-Control": "no-cache",  # After an upgrade, old modules must not meet new ones.
    # plotly sets styles inline.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
}


@router.get("/")
async def get_dashboard(request: Request) -> Response:
    return await get_dashboard_file(request, "index.html")


@router.get("/dashboard/{name}")
async def get_dashboard_file(request: Request, name: str) -> Response:
    if (path := _FILES.get(name)) is None:
        raise ApiError(404, "not_found", f"There is no file {name[:80]!r}.")
    reply = FileResponse(path, headers=_HEADERS, media_type=_TYPES[path.suffix], stat_result=path.stat())
    if request.headers.get("if-none-match") == reply.headers["etag"]:
        return Response(status_code=304, headers=_HEADERS | {"ETag": reply.headers["etag"]})
    return reply
