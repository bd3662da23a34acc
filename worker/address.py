"""Reads REDIS_URL, which names one server or the Sentinels that know which server is the primary."""

from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from redis.connection import parse_url

SENTINEL_PORT = 26_379


class Address(NamedTuple):
    url: str
    """As redis-py reads it. Under Sentinel it has the primary's credentials, database and options, but not its host."""
    sentinels: list[tuple[str, int]]
    primary_name: str

    @property
    def passwords(self) -> list[str]:
        options: dict[str, Any] = parse_url(self.url)  # type: ignore[no-untyped-call]
        return [value for name, value in options.items() if name.endswith("password") and value]


def read_address(url: str) -> Address:
    """Raises ValueError, whose message can quote a part of the password."""
    scheme, _, rest = url.partition("://")
    if not scheme.endswith("+sentinel"):
        parse_url(url)  # type: ignore[no-untyped-call]
        return Address(url, [], "")
    place, _, query = rest.partition("?")
    authority, _, path = place.partition("/")
    credentials, at, hosts = authority.rpartition("@")
    name, _, database = path.partition("/")
    sentinels = [urlsplit(f"//{host}") for host in hosts.split(",")]
    if scheme not in ("redis+sentinel", "rediss+sentinel") or not name or not all(one.hostname for one in sentinels):
        raise ValueError("a Sentinel URL needs hosts and the primary's name")
    plain = read_address(f"{scheme.removesuffix('+sentinel')}://{credentials}{at}primary/{int(database or 0)}?{query}")
    return Address(plain.url, [(str(one.hostname), one.port or SENTINEL_PORT) for one in sentinels], unquote(name))
