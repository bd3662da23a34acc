"""The container files, as far as they can be checked without a container engine."""

import json
import os
import re
import shutil
import subprocess
import tomllib

import pytest
import yaml

from testkit.harness import PASSWORD, ROOT, Command, RedisServer, Service, quick_request
from worker.settings import Settings

SETTINGS = {"HRR_API_KEYS": "desk:submit:a-secret", "REDIS_PASSWORD": PASSWORD}
COMPOSE = (ROOT / "docker-compose.yml").read_text()


def services():
    """As compose reads them: variables are filled in after parsing, so an empty one is empty text."""
    parsed = json.dumps(yaml.safe_load(COMPOSE)["services"])
    return json.loads(re.sub(r"\$\{(\w+):[?-]([^}]*)\}", lambda found: SETTINGS.get(found[1], found[2]), parsed))


def run_tool(name, *arguments, **env):
    if not shutil.which(name):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not on PATH; .ci/run installs it")
    env |= {"PATH": os.environ["PATH"]}
    return subprocess.run([name, *arguments], cwd=ROOT, env=env, capture_output=True, text=True)


def test_the_commands_that_compose_names_price_a_job(own):
    named = services()
    server = own(RedisServer, *named["redis"]["command"][1:], binary=shutil.which("redis-server"))

    def here(name):
        """The service's environment, with loopback in place of compose's network."""
        env = named[name]["environment"]
        return env | {"REDIS_URL": env["REDIS_URL"].replace("@redis:6379", f"@127.0.0.1:{server.port}")}

    own(Command, *named["worker"]["command"], **here("worker"))
    serve, *options = named["api"]["command"]
    api = own(Service, *options, "--host", "127.0.0.1", **here("api")).wait_for("/readyz")
    assert serve == "serve"
    assert api.finish(api.submit_batch([quick_request()])["id"])["status"] == "succeeded"
    assert len(api.http.get("/v1/jobs?status=succeeded&label=none").json()["jobs"]) == 0
    assert api.submit(quick_request(), Prefer="wait=60")["status"] == "succeeded"
    assert not api.logged("Redis can lose jobs")


def test_compose_passes_on_every_setting_that_it_does_not_fix():
    fixed = {"redis_url", "min_replicas", "start_method", "embedded_folder"}
    passed = set(re.findall(r"\$\{HRR_(\w+)", COMPOSE))
    assert passed == {name.upper() for name in Settings.model_fields.keys() - fixed}


def test_only_the_api_is_published_and_the_image_does_not_run_as_root():
    assert [name for name, service in services().items() if "ports" in service] == ["api"]
    assert int(re.findall(r"^USER (.+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[-1]) > 0


def test_the_build_s_context_holds_everything_that_goes_into_the_wheel():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    let_in = {line[1:] for line in (ROOT / ".dockerignore").read_text().split() if line.startswith("!")}
    assert {*wheel["packages"], *wheel["force-include"]} <= let_in


def test_compose_accepts_the_file_only_with_keys_and_a_password():
    check = ["docker-compose", "--env-file", os.devnull, "config", "-q"]
    assert run_tool(*check, **SETTINGS).returncode == 0
    for missing in SETTINGS:
        refused = run_tool(*check, **SETTINGS | {missing: ""})
        assert refused.returncode != 0
        assert missing in refused.stderr


def test_hadolint_finds_nothing_in_the_dockerfile():
    run = run_tool("hadolint", "Dockerfile")
    assert (run.returncode, run.stdout) == (0, "")
