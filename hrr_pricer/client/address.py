"""Where the service is, and the key to it."""

import os
import re
from typing import Any, NamedTuple

import httpx

from hrr_pricer.errors import PricerError

DEFAULT_URL = "http://127.0.0.1:8000"


class ServiceAddress(NamedTuple):
    shown: str  # without a password that the URL may hold
    options: dict[str, Any]  # for an httpx client


def find_service(url: str | None, api_key: str | None) -> ServiceAddress:
    try:
        base = httpx.URL(url or os.environ.get("HRR_URL") or DEFAULT_URL)
    except httpx.InvalidURL:
        base = httpx.URL()
    if base.scheme not in ("http", "https") or not base.host or base.query or (base.port or 0) > 65535:
        raise PricerError(f"the service's URL must be like {DEFAULT_URL}")
    key = (api_key or os.environ.get("HRR_API_KEY", "")).strip()
    if not re.fullmatch(r"[!-~]*", key):
        raise PricerError("the API key must be printable ASCII without spaces")
    options: dict[str, Any] = {"base_url": base, "headers": {"Authorization": f"Bearer {key}"} if key else {}}
    if base.host in ("127.0.0.1", "localhost", "::1"):
        options["mounts"] = {f"all://{base.netloc.decode()}": None}  # An office's HTTP_PROXY cannot reach this machine.
    return ServiceAddress(str(base.copy_with(userinfo=b"")).rstrip("/"), options)
