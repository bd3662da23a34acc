"""Connections to Redis that outlast a blip or a failover. Every command sent on them is safe to repeat."""

from typing import Any

import redis
import redis.asyncio
import redis.asyncio.retry
import redis.retry
from redis.asyncio.sentinel import SentinelConnectionPool
from redis.backoff import ConstantBackoff
from redis.connection import parse_url
from redis.exceptions import MasterDownError, ReadOnlyError

from worker.address import Address, read_address

_TIMEOUTS = {"socket_timeout": 10, "socket_connect_timeout": 2}
_SENTINEL_TIMEOUTS = {"socket_timeout": 1, "socket_connect_timeout": 1}  # The next Sentinel may answer.
_API_POOL = {"max_connections": 32, "timeout": 5}
_DEMOTED = (ReadOnlyError, MasterDownError)


def connect(url: str) -> redis.Redis:
    address = read_address(url)
    # A connection is closed before each retry, so the retry reaches whichever server is the primary by then.
    retry = redis.retry.Retry(ConstantBackoff(0.05), 1, (redis.ConnectionError, *_DEMOTED))
    if not address.sentinels:
        return redis.Redis.from_url(url, retry=retry, **_options(url))
    for_sentinels, for_primary = _sentinel_options(address)
    sentinels = redis.Sentinel(address.sentinels, sentinel_kwargs=for_sentinels)
    primary: redis.Redis = sentinels.master_for(address.primary_name, retry=retry, **for_primary)
    return primary


class AsyncConnection(redis.asyncio.Redis):
    """A demoted primary still answers reads, with old news. So one refusal to write ends every connection to it."""

    async def execute_command(self, *args: Any, **options: Any) -> Any:
        try:
            return await super().execute_command(*args, **options)  # type: ignore[no-untyped-call]
        except _DEMOTED:
            await self.connection_pool.update_active_connections_for_reconnect()  # type: ignore[no-untyped-call]
            await self.connection_pool.disconnect(inuse_connections=False)
            return await super().execute_command(*args, **options)  # type: ignore[no-untyped-call]

    async def follow_primary(self) -> None:
        """Leaves a primary that the Sentinels have replaced. It goes on taking writes until they tell it."""
        if isinstance(self.connection_pool, SentinelConnectionPool):
            await self.connection_pool.get_master_address()  # type: ignore[no-untyped-call]


class _BlockingSentinelPool(SentinelConnectionPool, redis.asyncio.BlockingConnectionPool):  # type: ignore[misc]
    """Makes a caller wait for a free connection, where Sentinel's own pool would raise."""


def connect_async(url: str) -> AsyncConnection:
    """Replies are text. Bytes that are not UTF-8 come back from `text.encode(errors="surrogateescape")`."""
    address = read_address(url)
    retry = redis.asyncio.retry.Retry(ConstantBackoff(0.05), 1, (redis.ConnectionError,))
    common: dict[str, Any] = {"retry": retry, "decode_responses": True, "encoding_errors": "surrogateescape"}
    pool: redis.asyncio.ConnectionPool
    if address.sentinels:
        for_sentinels, for_primary = _sentinel_options(address)
        sentinels = redis.asyncio.Sentinel(address.sentinels, sentinel_kwargs=for_sentinels)
        options = for_primary | common | _API_POOL
        pool = _BlockingSentinelPool(address.primary_name, sentinels, **options)  # type: ignore[no-untyped-call]
    else:
        pool = redis.asyncio.BlockingConnectionPool.from_url(url, **_options(url) | common | _API_POOL)
    connection = AsyncConnection(connection_pool=pool)
    connection.auto_close_connection_pool = True
    return connection


def _options(url: str) -> dict[str, Any]:
    return _TIMEOUTS | ({"socket_keepalive": True} if url.startswith("redis") else {})


def _sentinel_options(address: Address) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options for the Sentinels, and those for the primary. They share TLS, but not credentials."""
    given: dict[str, Any] = parse_url(address.url)  # type: ignore[no-untyped-call]
    del given["host"]
    if given.pop("connection_class", None):
        given["ssl"] = True
    credentials = {name: given.pop(f"sentinel_{name}", None) for name in ("username", "password")}
    tls = {name: value for name, value in given.items() if name.startswith("ssl")}
    return _SENTINEL_TIMEOUTS | credentials | tls, _options(address.url) | given
