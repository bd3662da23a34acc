"""The two services of the chaos benchmark, each with the faults that can befall it."""

import random
import shutil
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import psutil
import redis

from testkit.harness import COMMAND, Owner, Service, environment, until
from testkit.stores import QUEUE_DAMAGE, Replicated, SmallDisk, copy_kernels, zero_the_log_end

DISK_MB = 128
OUTAGE_SECONDS = 1.5


class Fault(NamedTuple):
    weight: int
    strike: Callable[[], object]


class Site(NamedTuple):
    service: Service
    chance: random.Random
    faults: dict[str, Fault]

    def fault_names(self) -> Iterator[str]:
        """Each fault once, so that a short run meets as many kinds as it can, and then by weight."""
        yield from self.chance.sample(list(self.faults), len(self.faults))
        while True:
            yield from self.chance.choices(list(self.faults), [fault.weight for fault in self.faults.values()])


def embedded_site(own: Owner, chance: random.Random) -> Site:
    """Its disk can fill only where the system lets a user mount one."""
    cache = own.new_folder()
    kernels = copy_kernels(cache)
    disk = own(SmallDisk, DISK_MB) if SmallDisk.possible() else None
    data = disk.folder if disk else own.new_folder()
    seen_here, prefix = (disk.path, disk.prefix) if disk else (data, [])
    service = own.service("--threads", 1, "--data-dir", data, workers=2, prefix=prefix, HRR_CACHE_DIR=cache)

    def cut_the_power() -> None:
        service.kill()
        zero_the_log_end(seen_here, chance.randrange(1, 8192))
        repair = [*prefix, *COMMAND, "repair", "--data-dir", str(data)]
        subprocess.run(repair, env=environment({}), check=True, capture_output=True)
        for copy in seen_here.glob("*before-repair*"):
            shutil.rmtree(copy)
        service.start()

    def damage_a_kernel() -> None:
        chance.choice(sorted(kernels.rglob("*.nb[ic]"))).write_bytes(b"")
        _kill(service, "worker", chance)

    faults = _common_faults(service, chance, lambda: redis.Redis(unix_socket_path=_socket(service, data, seen_here)))
    faults |= {
        "kill of the store": Fault(10, partial(_kill, service, "store", chance)),
        "power cut, then repair": Fault(5, cut_the_power),
        "damaged kernel": Fault(3, damage_a_kernel),
    }
    if disk:
        faults["full disk"] = Fault(10, partial(_for_a_while, disk.fill, disk.free))
    return Site(service, chance, faults)


def desk_site(own: Owner, chance: random.Random) -> Site:
    servers = own(Replicated)
    service = own.service("--threads", 1, workers=2, REDIS_URL=servers.url, HRR_MIN_REPLICAS=1)

    def limit_memory(limit: int) -> None:
        servers.primary.client.config_set("maxmemory", limit)

    faults = _common_faults(service, chance, lambda: redis.Redis.from_url(servers.primary.url))
    faults |= {
        "failover from a dead primary": Fault(10, partial(servers.fail_over, kill=True)),
        "failover from a live primary, which turns read-only": Fault(10, partial(servers.fail_over, kill=False)),
        "connections cut": Fault(5, lambda: servers.primary.client.client_kill_filter(user="pricer")),
        "full memory": Fault(5, partial(_for_a_while, partial(limit_memory, 1), partial(limit_memory, 0))),
    }
    return Site(service, chance, faults)


def _common_faults(service: Service, chance: random.Random, connect: Callable[[], redis.Redis]) -> dict[str, Fault]:
    def damage_the_queue() -> bool:
        with connect() as server, suppress(redis.ResponseError):  # as when the last damage is not mended yet
            chance.choice(list(QUEUE_DAMAGE.values()))(server)
            return True
        return False

    return {
        "kill of a job's process": Fault(15, partial(_kill, service, "job", chance)),
        "kill of a worker": Fault(10, partial(_kill, service, "worker", chance)),
        "kill of the API": Fault(7, partial(_kill, service, "api", chance)),
        "kill of every process": Fault(3, lambda: (service.kill(), service.start())),
        "RQ's tools, or other damage to the queue": Fault(30, partial(until, damage_the_queue)),
    }


def _kill(service: Service, role: str, chance: random.Random) -> None:
    def killed() -> bool:
        with suppress(psutil.NoSuchProcess):
            found = service.children("worker" if role == "job" else role)
            if role == "job":
                found = [child for worker in found for child in worker.children()]
            if found:
                chance.choice(found).kill()
                return True
        return False

    until(killed, what="a process to kill")


def _for_a_while(begin: Callable[[], object], end: Callable[[], object]) -> None:
    begin()
    time.sleep(OUTAGE_SECONDS)
    end()


def _socket(service: Service, data: Path, seen_here: Path) -> str:
    """The embedded server's socket, by a path that holds outside the service's own mounts."""
    return str(service.redis_url).removeprefix("unix://").replace(str(data.resolve()), str(seen_here))
