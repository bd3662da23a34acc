"""Stores as desks run them, and the things that befall them, for the tests and the chaos benchmark."""

import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import redis
import rq
from numba.core.caching import UserProvidedCacheLocator

from solver.kernels import compiling
from testkit.harness import PASSWORD, ROOT, RedisServer, free_port, until

QUEUE = "rq:queue:hrr"


def documented_rules():
    """The rules of the smallest Redis user, as docs/operations.md prints them."""
    text = re.search(r"ACL SETUSER pricer (.*?)```", (ROOT / "docs/operations.md").read_text(), re.DOTALL)[1]
    return text.replace("PASSWORD", PASSWORD).split()


def add_user(server, *changes, name="pricer"):
    """Makes that user, with these further rules, and gives its URL."""
    server.client.execute_command("ACL", "SETUSER", name, *documented_rules(), *changes)
    return f"redis://{name}:{PASSWORD}@127.0.0.1:{server.port}/0"


def run_rq(url, command, *arguments):
    line = [sys.executable, "-c", "from rq.cli import main; main()", command, "--url", url, *arguments]
    return subprocess.run(line, capture_output=True, text=True, check=True).stdout


def _delete(*patterns):
    return lambda server: server.delete("none", *(key for pattern in patterns for key in server.keys(pattern)))


# Each takes a connection whose replies are bytes.
QUEUE_DAMAGE = {
    "a look through RQ": lambda server: rq.Queue("hrr", server).jobs,
    "a look after RQ's records expired": lambda server: (_delete("rq:job:*")(server), rq.Queue("hrr", server).jobs),
    "emptied by RQ": lambda server: rq.Queue("hrr", server).empty(),
    "deleted by RQ": lambda server: rq.Queue("hrr", server).delete(),
    "an id taken": lambda server: server.lpop(QUEUE),
    "an id repeated": lambda server: server.rpush(QUEUE, *server.lrange(QUEUE, 0, 0) or ["job_unknown"]),
    "an id replaced": lambda server: server.pipeline().lpop(QUEUE).rpush(QUEUE, "job_unknown").execute(),
    "overwritten with text": lambda server: server.set(QUEUE, "text"),
    "the lines deleted": _delete("hrr:line:*"),
    "the turns deleted": _delete("hrr:turns:*"),
    "the leases deleted": _delete("hrr:leases"),
    "all of it deleted": _delete("rq:*", "hrr:line:*", "hrr:turns:*", "hrr:served", "hrr:changes"),
}


def zero_the_log_end(data_folder, zeros=4096):
    """As a power cut leaves it, when the file's new length reached the disk and its new bytes did not."""
    *_, log = sorted((Path(data_folder) / "appendonlydir").glob("*.incr.aof"), key=lambda path: path.stat().st_mtime)
    with log.open("ab") as file:
        file.write(bytes(zeros))
    return log


def copy_kernels(cache):
    """Fills a new HRR_CACHE_DIR with this checkout's compiled kernels, and gives the folder that has their files."""
    ours = UserProvidedCacheLocator.get_suitable_cache_subpath(compiling.__file__)
    source = Path(compiling.cache_folder())
    return Path(shutil.copytree(source / ours, cache / source.name / ours))


class SmallDisk:
    """A file system of its own on `folder`, seen by the commands that start with `prefix`, and here as `path`."""

    _UNSHARE = ("unshare", "--user", "--map-root-user", "--mount")

    @classmethod
    def possible(cls):
        trial = [*cls._UNSHARE, "mount", "-t", "tmpfs", "tmpfs", "/tmp"]
        return all(map(shutil.which, ["unshare", "nsenter"])) and not subprocess.run(trial, check=False).returncode

    def __init__(self, folder, megabytes):
        self.folder = folder
        script = f'mount -t tmpfs -o size={megabytes}m tmpfs "$0" && echo && exec cat'
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._holder = subprocess.Popen([*self._UNSHARE, "sh", "-c", script, folder], **pipes)
        self._holder.stdout.readline()
        self.prefix = ["nsenter", "--target", str(self._holder.pid), "--user", "--mount", "--preserve-credentials"]
        self.path = Path(f"/proc/{self._holder.pid}/root{folder}")
        if not self.path.is_mount():
            raise RuntimeError(f"no file system was mounted on {folder}")

    def fill(self):
        with suppress(OSError), (self.path / "ballast").open("ab", buffering=0) as ballast:
            while True:
                ballast.write(bytes(2**20))

    def free(self):
        (self.path / "ballast").unlink()

    def kill(self):
        self._holder.communicate()


class Replicated:
    """A primary, a replica and a Sentinel. `url` is that of the smallest user, through the Sentinel."""

    def __init__(self, folder):
        options = ["--masterauth", PASSWORD, "--repl-diskless-sync-delay", 0]
        options += ["--user", "pricer", *documented_rules(), "+wait"]
        self.primary, self.replica = (RedisServer(folder / name, *options) for name in ("one", "two"))
        port, settings = free_port(), folder / "sentinel.conf"
        settings.write_text(
            f"bind 127.0.0.1\nport {port}\ndir {folder}\nrequirepass of-the-sentinel\n"
            f"sentinel monitor desk 127.0.0.1 {self.primary.port} 1\nsentinel auth-pass desk {PASSWORD}\n"
            "sentinel down-after-milliseconds desk 1500\nsentinel failover-timeout desk 2000\n"
        )
        self._follow()
        command = [self.primary.command[0], settings, "--sentinel"]
        self._process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        self._sentinel = redis.Redis("127.0.0.1", port, password="of-the-sentinel", decode_responses=True)
        hosts = f"127.0.0.1:{port}"
        self.url = f"redis+sentinel://pricer:{PASSWORD}@{hosts}/desk/0?sentinel_password=of-the-sentinel"

    def fail_over(self, kill):
        """Kills the primary, or has the Sentinel replace it while it lives. It then comes back as the replica."""
        until(self._replica_is_known, what="the Sentinel's sight of the replica")
        if kill:
            self.primary.kill()
        else:
            until(self._ask_for_failover)
        until(lambda: self._sentinel.sentinel_master("desk")["port"] == self.replica.port, what="the failover")
        self.primary, self.replica = self.replica, self.primary
        if kill:
            self.replica.start()
        self._follow()

    def kill(self):
        self._process.kill()
        self._process.wait()
        self._sentinel.close()
        self.primary.kill()
        self.replica.kill()

    def _follow(self):
        until(lambda: self.replica.client.replicaof("127.0.0.1", self.primary.port))
        until(lambda: self.replica.client.info("replication").get("master_link_status") == "up", what="replication")

    def _replica_is_known(self):
        wanted = {"port": self.replica.port, "flags": "slave", "master-link-status": "ok"}.items()
        return any(wanted <= replica.items() for replica in self._sentinel.sentinel_slaves("desk"))

    def _ask_for_failover(self):
        with suppress(redis.ResponseError):  # while the last one is not over
            return self._sentinel.execute_command("SENTINEL", "FAILOVER", "desk")
