"""Connections to Redis that outlast a blip. Every command sent on them is safe to repeat."""

import logging
from typing import Any, cast

import redis
import redis.asyncio
import redis.asyncio.retry
import redis.retry
from redis.backoff import ConstantBackoff

from worker.settings import StartupError

_OPTIONS: dict[str, Any] = {"socket_timeout": 10, "socket_connect_timeout": 2, "socket_keepalive": True}
_API_CONNECTIONS = 32

log = logging.getLogger(__name__)


def _options(url: str) -> dict[str, Any]:
    return {name: value for name, value in _OPTIONS.items() if name != "socket_keepalive" or url.startswith("redis")}


def connect(url: str) -> redis.Redis:
    retry = redis.retry.Retry(ConstantBackoff(0.05), 1, (redis.ConnectionError,))
    return redis.Redis.from_url(url, retry=retry, **_options(url))


def connect_async(url: str) -> redis.asyncio.Redis:
    retry = redis.asyncio.retry.Retry(ConstantBackoff(0.05), 1, (redis.ConnectionError,))
    pool = redis.asyncio.BlockingConnectionPool.from_url(
        url, max_connections=_API_CONNECTIONS, timeout=5, retry=retry, decode_responses=True, **_options(url)
    )
    return redis.asyncio.Redis.from_pool(pool)


def inspect_server(url: str) -> None:
    """Refuses a server that can never work, and warns of one that could lose jobs. One that is down may come up."""
    try:
        with connect(url) as server:
            info = cast(dict[str, Any], server.info())
    except redis.AuthenticationError:
        raise StartupError("Redis refused the user name or password in REDIS_URL.") from None
    except TypeError as error:
        raise StartupError(f"REDIS_URL has an unknown option: {error}") from None
    except redis.RedisError as error:
        log.warning("Redis does not answer yet", extra={"cause": str(error)})
        return
    if int(str(info["redis_version"]).split(".")[0]) < 7 or info.get("cluster_enabled"):
        raise StartupError("REDIS_URL must name Redis 7 or later, or Valkey, and not a cluster.")
    if not info.get("aof_enabled") or info.get("maxmemory_policy") != "noeviction":
        log.warning("Redis can lose jobs: set appendonly yes, appendfsync always and maxmemory-policy noeviction")
