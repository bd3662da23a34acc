"""What is asked of a desk's own Redis before the service starts on it."""

import logging
from typing import cast

import redis
from redis.exceptions import NoPermissionError, ResponseError

from worker import scripts
from worker.connection import connect
from worker.settings import Settings, StartupError

# A use of every command that the service sends, from a script or by itself. docs/operations.md has them as an ACL.
NEEDED = (
    *("EVALSHA sha 0", "SCRIPT LOAD text", "TIME", "DEL hrr:k", "EXISTS hrr:k", "EXPIRE rq:worker:k 1"),
    *("GET hrr:k", "SET hrr:k 1", "INCRBY hrr:k 1", "DECRBY hrr:k 1"),
    *("HGET hrr:k f", "HMGET hrr:k f", "HGETALL hrr:k", "HSET hrr:k f 1", "HINCRBY hrr:k f 1", "HDEL hrr:k f"),
    *("ZADD hrr:k 1 m", "ZREM hrr:k m", "ZRANGE hrr:k 0 1", "ZSCORE hrr:k m", "ZCARD hrr:k", "ZCOUNT hrr:k 0 1"),
    *("SADD rq:workers m", "SREM rq:workers m", "SMEMBERS rq:workers:hrr"),
    *("LPUSH rq:queue:hrr m", "RPUSH rq:queue:hrr m", "LREM rq:queue:hrr 1 m", "LRANGE rq:queue:hrr 0 1"),
    "BLMOVE rq:queue:hrr rq:queue:hrr LEFT LEFT 1",
)
USEFUL = {
    "INFO": "the store's use is unknown, and a job is admitted even if its result will not fit",
    "LLEN rq:queue:hrr": "the sweep reads the whole queue each second",
    "XADD hrr:changes * f 1": "a held reply can come 5 s late",
    "XREAD STREAMS hrr:changes 0": "a held reply can come half a second late",
}

log = logging.getLogger(__name__)


def inspect_server(settings: Settings) -> None:
    """Refuses a server that can never work, and warns of one that could lose jobs. One that is down may come up."""
    try:
        with connect(settings.require_redis_url()) as server:
            _check_setup(server, settings.min_replicas)
            _check_rights(server, [*NEEDED, "WAIT 1 1"] if settings.min_replicas else [*NEEDED])
    except redis.AuthenticationError:
        raise StartupError("Redis refused the user name or password in REDIS_URL.") from None
    except TypeError as error:
        raise StartupError(f"REDIS_URL has an unknown option: {error}") from None
    except redis.RedisError as error:
        if isinstance(error, NoPermissionError) or "ACL failure" in str(error) or "can't run this" in str(error):
            raise _lacking(str(error)) from None
        log.warning("Redis does not answer yet", extra={"cause": error})


def _check_setup(server: redis.Redis, min_replicas: int) -> None:
    try:
        info = server.info()
    except ResponseError:  # `_check_rights` says what follows from that.
        return
    if int(str(info["redis_version"]).split(".")[0]) < 7 or info.get("cluster_enabled"):
        raise StartupError("REDIS_URL must name Redis 7 or later, or Valkey, and not a cluster.")
    if info.get("maxmemory_policy") != "noeviction":
        log.warning("Redis can lose jobs: set maxmemory-policy noeviction")
    if not info.get("aof_enabled") and not min_replicas:
        log.warning(
            "Redis can lose jobs: set appendonly yes and appendfsync always; "
            "on a managed server that has no such file, run a replica and set HRR_MIN_REPLICAS=1"
        )


def _check_rights(server: redis.Redis, needed: list[str]) -> None:
    """A script that is refused a command halfway would leave a job half changed."""
    sha = server.script_load(scripts.text("rights"))  # The shared functions need rights of their own.
    refused = [command.decode() for command in cast(list[bytes], server.evalsha(sha, 0, *needed, *USEFUL))]
    if missing := [_right(command) for command in refused if command not in USEFUL]:
        raise _lacking(f"it may not run {', '.join(missing)}")
    for command in refused:
        log.warning(f"the Redis user may not run {_right(command)}, so {USEFUL[command]}")


def _right(command: str) -> str:
    name, *words = command.split()
    key = next((word.removesuffix("k") for word in words if ":" in word), None)
    return f"{name} on {key}*" if key else name


def _lacking(cause: str) -> StartupError:
    return StartupError(f"The user in REDIS_URL lacks a right: {cause}. docs/operations.md has the ACL that it needs.")
