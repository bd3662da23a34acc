"""Reads a request's body, within the limits on its size and on the time that it takes to arrive."""

import asyncio

from fastapi import Request
from starlette.requests import ClientDisconnect

from app.errors import ApiError
from app.limits import MAX_BODY_BYTES, MAX_BODY_SECONDS


async def read_body(request: Request, limit: int = MAX_BODY_BYTES) -> bytes:
    """The bytes as sent, whatever their content type. `load_json` reads them as JSON."""
    if int(request.headers.get("content-length", 0)) > limit:
        raise _too_large(limit)
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise ApiError(415, "unsupported_encoding", "Send the body uncompressed, without Content-Encoding.")
    chunks = []
    size = 0
    try:
        async with asyncio.timeout(MAX_BODY_SECONDS):
            async for chunk in request.stream():
                size += len(chunk)
                if size > limit:
                    raise _too_large(limit)
                chunks.append(chunk)
    except (TimeoutError, ClientDisconnect):
        raise ApiError(408, "body_incomplete", f"The body did not arrive within {MAX_BODY_SECONDS} s.") from None
    return b"".join(chunks)


def _too_large(limit: int) -> ApiError:
    return ApiError(413, "body_too_large", f"The body is larger than the limit of {limit / 2**20:g} MB.")
