"""A real nginx on loopback, in front of a service, set up as docs/operations.md says."""

import os
import re
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from testkit.harness import ROOT, free_port, until

_SETTINGS = """
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
    access_log off;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi;
    scgi_temp_path scgi;
    server {{
        listen 127.0.0.1:{port};
        {location}
    }}
}}
"""


def documented_location(service_url, path):
    block = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/operations.md").read_text(), re.DOTALL)[1]
    assert "http://127.0.0.1:8000/" in block
    return block.replace("/pricer/", path).replace("http://127.0.0.1:8000", service_url.rstrip("/"))


@contextmanager
def behind_nginx(service_url, folder, path="/pricer/"):
    """Gives the service's public URL, which is on another port and ends in `path`."""
    binary = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not binary:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed")
    folder = Path(folder).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    port = free_port()
    settings = folder / "nginx.conf"
    settings.write_text(_SETTINGS.format(port=port, location=documented_location(service_url, path)))
    log = folder / "nginx.log"
    process = subprocess.Popen([binary, "-p", folder, "-c", settings, "-e", log])
    url = f"http://127.0.0.1:{port}{path}"

    def answers():
        assert process.poll() is None, log.read_text()
        return httpx.get(f"{url}healthz", trust_env=False)

    try:
        until(answers, what="nginx")
        yield url
    finally:
        process.kill()
        process.wait()
