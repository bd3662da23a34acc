"""What `hrr-pricer serve` and `hrr-pricer worker` run."""

import ipaddress
import logging
import shlex
import socket
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from redis import RedisError, ResponseError

from hrr_pricer.service.supervisor import Child, Supervisor
from worker.connection import connect
from worker.embedded import DiskGuard, EmbeddedServer, default_folder, embedded_server
from worker.inspection import inspect_server
from worker.journal import find_damage
from worker.logs import log_as_json
from worker.room import DiskFull, check_disk
from worker.scripts import QUEUE_NAME
from worker.settings import Settings, StartupError, load_settings

EXIT_SECONDS = 6  # given to a process beyond the grace for its job

log = logging.getLogger(__name__)


def run_service(
    *,
    host: str,
    port: int,
    data_dir: Path | None,
    workers: int,
    threads: int | None,
    allow_anonymous: bool,
    announce: Callable[[str], None],
) -> None:
    settings = _prepare()
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port, open_to_all=allow_anonymous or bool(settings.api_keys)))
        server = None
        if settings.redis_url is None:
            server = stack.enter_context(embedded_server(data_dir or default_folder(), settings.store_memory_mb))
        supervisor = stack.enter_context(Supervisor(settings.shutdown_grace_seconds + EXIT_SECONDS))
        chores = []
        environment = {}
        if server:
            guard = DiskGuard(server)
            _start_store(supervisor, server, guard)
            chores = [guard.tend]
            environment = {"REDIS_URL": server.url, "HRR_EMBEDDED_FOLDER": str(server.folder), "HRR_MIN_REPLICAS": "0"}
        else:
            inspect_server(settings)
        api = Child("api", [sys.executable, "-m", "app", str(listener.fileno())], environment, [listener.fileno()])
        supervisor.start(api, *_workers(workers, threads, environment))
        announce(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}")
        supervisor.run(*chores)


def run_workers(*, workers: int, threads: int | None) -> None:
    settings = _prepare()
    inspect_server(settings)
    with Supervisor(settings.shutdown_grace_seconds + EXIT_SECONDS) as supervisor:
        supervisor.start(*_workers(workers, threads, {}))
        supervisor.run()


def _prepare() -> Settings:
    settings = load_settings()
    log_as_json(settings.log_level, settings.redis_passwords)
    return settings


def _workers(count: int, threads: int | None, environment: dict[str, str]) -> list[Child]:
    environment = environment | {"HRR_API_KEYS": ""} | ({"HRR_THREADS": str(threads)} if threads else {})
    return [Child("worker", [sys.executable, "-m", "worker"], environment) for _ in range(count)]


def _listen(host: str, port: int, open_to_all: bool) -> socket.socket:
    """The supervisor holds the socket, so that callers wait, and are not refused, while the API restarts."""
    try:
        found = socket.getaddrinfo(host or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
        family, *_, address = min(found)  # IPv4 first
        if not open_to_all and not ipaddress.ip_address(address[0]).is_loopback:
            raise StartupError(
                f"Other machines can reach {address[0]}. Set HRR_API_KEYS=name:submit:SECRET, "
                "or pass --allow-anonymous to let everyone in."
            )
        return socket.create_server(address, family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        raise StartupError(f"Cannot listen on {host}:{port}: {error}. Choose another --host or --port.") from None


def _start_store(supervisor: Supervisor, server: EmbeddedServer, guard: DiskGuard) -> None:
    store = Child("store", guard.command, descriptors=[server.lock])
    supervisor.start(store)
    with connect(server.url) as redis:
        while not supervisor.stopping:
            if store.process and store.process.poll() is not None:
                raise StartupError(f"The embedded server did not start. {_why_not(server)}")
            try:
                with suppress(ResponseError):  # as when its disk is full
                    # The workers of the last run must not make this one look ready.
                    redis.delete(f"rq:workers:{QUEUE_NAME}")
                redis.ping()
            except RedisError:
                time.sleep(0.02)
            else:
                log.info("store ready", extra={"redis_url": server.url})
                return


def _why_not(server: EmbeddedServer) -> str:
    if damage := find_damage(server.folder):
        repair = f"hrr-pricer repair --data-dir {shlex.quote(str(server.folder))}"
        return f"{damage.cause} Run `{repair}`, which keeps a copy and says what it drops."
    try:
        check_disk(server.folder)
    except DiskFull as error:
        return str(error)
    return f"{server.log_file} says why."
