"""Installs the package in an empty environment outside the checkout, and checks that it prices and serves its pages.

.venv/bin/python .ci/check_install.py            # a wheel built from the checkout
.venv/bin/python .ci/check_install.py git+URL    # or whatever else pip can install
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

import httpx

ROOT = Path(__file__).resolve().parent.parent
START_SECONDS = 600
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("HRR_", "REDIS_", "PYTHON"))}
BOOK_SCRIPT = """
import json, sys
from hrr_pricer import LocalClient

deal = json.load(sys.stdin)
book = LocalClient().book([deal, deal | {"quantity": -1}])
assert book.workbook() and book.jobs[0].result.chart()
print(book.summary.value / book.jobs[0].result.price)
"""


def run(*command: str | Path, text: str | None = None) -> str:
    ended = subprocess.run(command, input=text, env=ENVIRONMENT, text=True, capture_output=True)
    if ended.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{ended.stdout}{ended.stderr}")
    return ended.stdout


def install(source: str | None) -> Path:
    """Gives the command. Versions are this environment's, but only what the package itself asks for is installed."""
    pip = (sys.executable, "-m", "pip")
    if source is None:
        run(*pip, "wheel", "--no-deps", "--wheel-dir", ".", ROOT)
        source = str(next(Path().glob("*.whl")))
    Path("versions.txt").write_text(run(*pip, "freeze", "--exclude", "hrr-pricer"))
    venv.create("env", symlinks=True)
    run(*pip, "--python", "env", "install", "--no-compile", "--constraint", "versions.txt", source)
    return Path("env/bin/hrr-pricer").absolute()


def wait_until_ready(server: subprocess.Popen[bytes], log: Path) -> str:
    deadline = time.monotonic() + START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        announced = re.search(r"is at (http\S+)", log.read_text())
        if announced and is_ready(announced[1], log):
            return announced[1]
        time.sleep(0.5)
    sys.exit(f"The service did not become ready:\n{log.read_text()}")


def is_ready(url: str, log: Path) -> bool:
    try:
        return httpx.get(f"{url}/readyz", trust_env=False, timeout=60).is_success
    except httpx.TimeoutException:  # The supervisor holds the socket even while the API cannot start.
        sys.exit(f"The service does not answer:\n{log.read_text()}")


def check_pages(url: str) -> None:
    dashboard = [f"/dashboard/{path.name}" for path in (ROOT / "app/dashboard/static").iterdir()]
    for path in ("/", *dashboard, "/dashboard/plotly.min.js", "/docs", "/docs/swagger-ui-bundle.js", "/openapi.json"):
        httpx.get(url + path, trust_env=False, timeout=60).raise_for_status()


def check_prices(command: Path, url: str) -> None:
    request = json.dumps(json.loads(run(command, "examples", "swing")) | {"method": {"tolerance": 0.02}})
    Path("curve.csv").write_text("Period;Price\nWin-27;32,5\n")
    price = (command, "price", "-", "--curve", "curve.csv", "--json")
    served, local = (json.loads(run(*price, *where, text=request)) for where in (["--url", url], []))
    if not served["converged"] or served["interval"] != local["interval"]:
        sys.exit(f"The service and the command line should converge and agree:\n{served}\n{local}")


def check_book(command: Path) -> None:
    """Values a book in a process for each core, from a script, and writes its workbook."""
    request = json.loads(run(command, "examples", "swing")) | {"method": {"tolerance": 0.02}}
    Path("book.py").write_text(BOOK_SCRIPT)
    value = float(run(command.with_name("python"), "book.py", text=json.dumps(request)))
    if abs(value) > 1e-6:
        sys.exit(f"A deal that is both bought and sold should be worth nothing, and is worth {value}.")


def main(source: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        ENVIRONMENT["HRR_CACHE_DIR"] = f"{folder}/cache"
        command = install(source)
        log = Path("log")
        with log.open("w") as output:
            serve = (command, "serve", "--port", "0", "--data-dir", "data")
            server = subprocess.Popen(serve, env=ENVIRONMENT, stdout=output, stderr=output)
        try:
            url = wait_until_ready(server, log)
            check_pages(url)
            check_prices(command, url)
            check_book(command)
        finally:
            server.terminate()
            server.wait()
    print(f"Installed from {source or 'a wheel'}, it prices and serves its pages.")


if __name__ == "__main__":
    main(*sys.argv[1:])
