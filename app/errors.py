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
from worker.room import MAKING_ROOM, NoRoom, check_disk
from worker.store import NotReplicated
from worker.stored import NewerFormat

PROBLEM_JSON = "application/problem+json"
RETRY_SOON = {"Retry-After": "2"}

# Python 3.13 renamed these two, and the wire format must not follow the interpreter.
_PHRASES = {413: "Request Entity Too Large", 422: "Unprocessable Entity"}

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
        title = _phrase(status)
        self.problem = Problem(title=title, status=status, code=code, detail=_sendable(detail), errors=errors)
        self.headers = headers

    def response(self) -> Response:
        return Response(self.problem.model_dump_json(), self.problem.status, self.headers, PROBLEM_JSON)


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`, for the errors that it can give."""
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _phrase(status), "content": content} for status in statuses}


def install_error_handlers(app: FastAPI) -> None:
    of_the_store = (NewerFormat, NoRoom, NotReplicated, RedisError)
    for kind in (ApiError, InvalidRequest, RequestValidationError, HTTPException, *of_the_store, Exception):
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
        case NoRoom():
            return _store_full(str(error))
        case OutOfMemoryError():
            return _store_full(f"The job store is full. {MAKING_ROOM}")
        case NotReplicated():
            detail = f"Only {error} have this submission. It may run. Send it again under the same Idempotency-Key."
            return ApiError(503, "store_unavailable", detail, headers=RETRY_SOON)
        case RedisError():
            return _store_trouble(request, error)
    return ApiError(500, "internal_error", "The service met an error of its own. Its log has the cause.")


def _store_trouble(request: Request, error: RedisError) -> ApiError:
    log.warning("the job store does not answer", extra={"cause": error})
    try:
        check_disk(request.app.state.service.settings.embedded_folder)
    except NoRoom as cause:
        return _store_full(str(cause))
    if str(error).startswith("MISCONF"):
        return _store_full("The job store cannot write to its disk, which is probably full.")
    return ApiError(503, "store_unavailable", "The job store does not answer. Try again.", headers=RETRY_SOON)


def _store_full(detail: str) -> ApiError:
    return ApiError(503, "store_full", detail, headers=RETRY_SOON)


def _phrase(status: int) -> str:
    return _PHRASES.get(status) or HTTPStatus(status).phrase


def _parameter_fault(fault: Mapping[str, Any]) -> tuple[str, str]:
    name = fault["loc"][-1]
    cause = re.sub("^(Input|String) should", "must", fault["msg"])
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
