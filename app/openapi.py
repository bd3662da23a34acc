"""Builds the OpenAPI schema from the routes."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app.access import needs_key
from app.errors import problems
from hrr_desk.tasks import KINDS
from hrr_wire import PriceRequest
from hrr_wire.books import BatchRequest
from hrr_wire.records import Problem

_REFERENCE = "#/components/schemas/{model}"


def reference(model: str) -> dict[str, Any]:
    return {"schema": {"$ref": _REFERENCE.format(model=model)}}


def json_body(model: str, examples: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Declares a body that the route reads by itself."""
    named = {name: {"summary": example.get("label", name), "value": example} for name, example in examples.items()}
    return {"requestBody": {"required": True, "content": {"application/json": reference(model) | {"examples": named}}}}


def build_schema(app: FastAPI) -> dict[str, Any]:
    servers = [{"url": "./"}]  # The routes are beside the schema, under whatever path a proxy gives it.
    schema = get_openapi(title=app.title, version=app.version, summary=app.summary, routes=app.routes, servers=servers)
    specs: list[type[BaseModel]] = [PriceRequest, BatchRequest, *(kind.spec for kind in KINDS.values())]
    _, bodies = models_json_schema(
        [*((spec, "validation") for spec in specs), (Problem, "serialization")],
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
