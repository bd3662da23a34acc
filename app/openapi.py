"""Builds the OpenAPI schema from the routes."""

from collections.abc import Mapping
from typing import Annotated, Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import Field
from pydantic.json_schema import models_json_schema

from app.access import needs_key
from app.errors import problems
from app.limits import MAX_BATCH_JOBS
from hrr_wire import PriceRequest
from hrr_wire.base import Spec
from hrr_wire.calibration import CalibrationRequest
from hrr_wire.limits import MAX_LABEL_LENGTH
from hrr_wire.records import Problem

_REFERENCE = "#/components/schemas/{model}"


class BatchRequest(Spec):
    """All are accepted or none."""

    jobs: Annotated[list[PriceRequest], Field(min_length=1, max_length=MAX_BATCH_JOBS)]
    label: Annotated[str, Field(max_length=MAX_LABEL_LENGTH)] | None = None


def reference(model: str) -> dict[str, Any]:
    return {"schema": {"$ref": _REFERENCE.format(model=model)}}


def json_body(model: str, examples: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Declares a body that the route reads by itself."""
    named = {name: {"summary": example.get("label", name), "value": example} for name, example in examples.items()}
    return {"requestBody": {"required": True, "content": {"application/json": reference(model) | {"examples": named}}}}


def build_schema(app: FastAPI) -> dict[str, Any]:
    schema = get_openapi(title=app.title, version=app.version, summary=app.summary, routes=app.routes)
    _, bodies = models_json_schema(
        [(BatchRequest, "validation"), (CalibrationRequest, "validation"), (Problem, "serialization")],
        ref_template=_REFERENCE,
    )
    models = schema["components"]["schemas"] | bodies["$defs"]
    stock = ("HTTPValidationError", "ValidationError")  # FastAPI's form of a 422, which is never sent
    schema["components"] = {
        "schemas": {name: model for name, model in sorted(models.items()) if name not in stock},
        "securitySchemes": {"key": {"type": "http", "scheme": "bearer", "description": "From HRR_API_KEYS."}},
    }
    for path, operations in schema["paths"].items():
        for operation in operations.values():
            responses = operation["responses"]
            if "application/json" in responses.get("422", {}).get("content", {}):
                del responses["422"]
            if needs_key(path):
                operation["security"] = [{"key": []}, {}]
                responses |= {str(status): reply for status, reply in problems(401, 403, 503).items()}
            operation["responses"] = dict(sorted(responses.items()))
    return schema
