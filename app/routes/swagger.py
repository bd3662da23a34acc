"""Swagger UI, from the files in the fastapi-swagger wheel."""

from importlib.resources import files

from fastapi import APIRouter, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import FileResponse

from app.errors import ApiError

router = APIRouter(include_in_schema=False)

_FILES = ("swagger-ui-bundle.js", "swagger-ui.css", "favicon-32x32.png")
# Without `validatorUrl`, Swagger UI may send the schema's address to a validator on the internet.
_OPTIONS = {"tryItOutEnabled": True, "displayRequestDuration": True, "validatorUrl": None}


@router.get("/docs")
async def get_swagger_page() -> Response:
    """Its links are relative, so it also works behind a proxy that ends TLS or adds a path."""
    script, style, icon = (f"docs/{name}" for name in _FILES)
    return get_swagger_ui_html(
        openapi_url="openapi.json",
        title="HRR Pricer API",
        swagger_js_url=script,
        swagger_css_url=style,
        swagger_favicon_url=icon,
        swagger_ui_parameters=_OPTIONS,
    )


@router.get("/docs/{name}")
async def get_swagger_file(name: str) -> Response:
    if name not in _FILES:
        raise ApiError(404, "not_found", f"There is no file {name[:80]!r}.")
    return FileResponse(str(files("fastapi_swagger.resources") / name))
