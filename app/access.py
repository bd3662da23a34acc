"""Decides who gets in, before any body is read: by Host, by Origin and by API key."""

import hashlib
import hmac
import ipaddress
import re
from collections.abc import Sequence
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.errors import ApiError
from worker.settings import ApiKey, Settings

HEALTH_PATHS = ("/healthz", "/readyz")
_SAFETY_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def needs_key(path: str) -> bool:
    return path.startswith(("/v1/", "/metrics"))


class AccessControl:
    """Leaves the key's name, or "" on a service without keys, in `request.state.caller`."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._settings = settings
        self._keys = [(_digest(key.secret.get_secret_value()), key) for key in settings.api_keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_safely(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_SAFETY_HEADERS)
            await send(message)

        try:
            scope.setdefault("state", {})["caller"] = self._admit(scope["method"], scope["path"], Headers(scope=scope))
        except ApiError as refusal:
            return await refusal.response()(scope, receive, send_safely)
        return await self._app(scope, receive, send_safely)

    def _admit(self, method: str, path: str, headers: Headers) -> str:
        if path in HEALTH_PATHS:
            return ""
        host = headers.get("host", "").lower()
        if not self._is_our_host(host):
            raise ApiError(403, "host_not_allowed", f"Host {host[:100]!r} is not in HRR_ALLOWED_HOSTS.")
        origin = headers.get("origin")
        if origin is not None and not (
            origin.lower() in self._settings.cors_origins or _is_same_origin(method, headers)
        ):
            raise ApiError(403, "origin_not_allowed", f"Origin {origin[:100]!r} is not in HRR_CORS_ORIGINS.")
        if not self._keys or not needs_key(path):
            return ""
        key = self._find_key(headers.get("authorization", ""))
        if key is None:
            detail = "Send a valid API key, as Authorization: Bearer KEY."
            raise ApiError(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})
        if method not in ("GET", "HEAD") and key.role != "submit":
            raise ApiError(403, "forbidden", f"The key {key.name!r} may only read. This needs the role submit.")
        return key.name

    def _is_our_host(self, host: str) -> bool:
        """A foreign page can point a name of its own at this address, but it cannot be served from an address."""
        if self._keys and not self._settings.allowed_hosts:
            return True  # Such a page would still lack a key.
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if name not in ("localhost", *self._settings.allowed_hosts):
                ipaddress.ip_address(name)
        except ValueError:
            return False
        return True

    def _find_key(self, authorization: str) -> ApiKey | None:
        scheme, _, secret = authorization.partition(" ")
        # Digests are of one length and every key is compared, so the time taken says nothing of any secret.
        given = _digest(secret.strip())
        matches = [key for digest, key in self._keys if hmac.compare_digest(digest, given)]
        return matches[0] if matches and scheme.lower() == "bearer" else None


class ListedOrigins(CORSMiddleware):
    """Lets the pages of these sites call the API."""

    def __init__(self, app: ASGIApp, origins: Sequence[str]) -> None:
        sent = ["Authorization", "Content-Type", "Idempotency-Key", "If-None-Match", "Last-Event-ID", "Prefer"]
        shown = ["Content-Disposition", "ETag", "Idempotent-Replayed", "Location", "Retry-After"]
        super().__init__(
            app, origins, allow_methods=["GET", "POST", "DELETE"], allow_headers=sent, expose_headers=shown
        )

    def preflight_response(self, request_headers: Headers) -> Response:
        reply = super().preflight_response(request_headers)
        if reply.status_code == 200:
            return reply
        return ApiError(403, "origin_not_allowed", f"{bytes(reply.body).decode()}. See HRR_CORS_ORIGINS.").response()


def _is_same_origin(method: str, headers: Headers) -> bool:
    """Whether the request came from one of the service's own pages, or is one that another page can gain nothing by."""
    host = re.escape(headers.get("host", "").lower())
    origin = re.fullmatch(rf"https?://{host}(?P<port>:[0-9]+)?", headers["origin"].lower())
    if origin is None:
        return False
    if origin["port"] is None:
        return True
    # A proxy may have dropped the port from Host, or the page may be another program's on the same machine.
    if "sec-fetch-site" in headers:
        return headers["sec-fetch-site"] == "same-origin"
    # Another origin's page cannot read a reply, and can change nothing without a preflight, except by a plain POST.
    return method != "POST" or _needs_preflight(headers)


def _needs_preflight(headers: Headers) -> bool:
    media_type = headers.get("content-type", "").partition(";")[0].strip().lower()
    # A browser adds Basic credentials by itself, and without a preflight.
    has_key = headers.get("authorization", "").lower().startswith("bearer ")
    return has_key or media_type == "application/json" or "idempotency-key" in headers or "x-requested-with" in headers


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode()).digest()
