"""Every error leaves as application/problem+json."""

import logging
import re
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from redis.exceptions import OutOfMemoryError, RedisError
from starlette.exceptions import HTTPException

from hrr_wire.errors import InvalidRequest, json_pointer
from hrr_wire.records import FieldError, Problem
from hrr_wire.request import MOST_FAULTS
from worker.stored import NewerFormat

PROBLEM_JSON = "application/problem+json"
RETRY_SOON = {"Retry-After": "2"}

log = logging.getLogger(__name__)


class ApiError(Exception):
    """Raise it in a route to refuse. For a 422, raise `solver.InvalidRequest`."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        *,
        faults: Iterable[tuple[str, str]] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        errors = [FieldError(pointer=_sendable(pointer), detail=_sendable(cause)) for pointer, cause in faults]
        title = HTTPStatus(status).phrase
        self.problem = Problem(title=title, status=status, code=code, detail=_sendable(detail), errors=errors)
        self.headers = headers

    def response(self) -> Response:
        return Response(self.problem.model_dump_json(), self.problem.status, self.headers, PROBLEM_JSON)


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`, for the errors that it can give."""
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": HTTPStatus(status).phrase, "content": content} for status in statuses}


def install_error_handlers(app: FastAPI) -> None:
    for kind in (ApiError, InvalidRequest, RequestValidationError, HTTPException, NewerFormat, RedisError, Exception):
        app.add_exception_handler(kind, _handle)


async def _handle(request: Request, error: Exception) -> Response:
    return _explain(request, error).response()


def _explain(request: Request, error: Exception) -> ApiError:
    match error:
        case ApiError():
            return error
        case InvalidRequest():
            return _invalid(error.faults)
        case RequestValidationError():
            return _invalid([_parameter_fault(fault) for fault in error.errors()[:MOST_FAULTS]])
        case HTTPException():
            status = HTTPStatus(error.status_code)
            detail = f"{request.method} {request.scope['path'][:200]}: {error.detail}. The routes are listed at /docs."
            return ApiError(status, status.name.lower(), detail, headers=error.headers)
        case NewerFormat():
            return ApiError(409, "newer_format", str(error))
        case OutOfMemoryError():
            detail = "The job store is full. Give it more memory, or shorten HRR_RETENTION_DAYS."
            return ApiError(503, "store_full", detail, headers=RETRY_SOON)
        case RedisError():
            log.warning("the job store does not answer", extra={"cause": repr(error)[:200]})
            return ApiError(503, "store_unavailable", "The job store does not answer. Try again.", headers=RETRY_SOON)
    return ApiError(500, "internal_error", "The service met an error of its own. Its log has the cause.")


def _parameter_fault(fault: Mapping[str, Any]) -> tuple[str, str]:
    name, cause = fault["loc"][-1], re.sub("^(Input|String) should", "must", fault["msg"])
    detail = f"unknown parameter {name!r}" if fault["type"] == "extra_forbidden" else f"{name} {cause}"
    return json_pointer(*fault["loc"]), detail


def _invalid(faults: Iterable[tuple[str, str]]) -> ApiError:
    first, *others = faults
    more = f" (and {len(others)} more)" if others else ""
    where = f"{first[0]}: " if first[0] else ""
    return ApiError(422, "invalid_request", f"{where}{first[1]}{more}", faults=[first, *others])


def _sendable(text: str) -> str:
    """A lone surrogate, quoted from the request, cannot be sent as UTF-8."""
    return text.encode(errors="replace").decode()
