"""A service that is set up wrongly says what to change."""

import os

import httpx
import pytest

from testkit.harness import Command
from worker.settings import StartupError, load_settings


@pytest.fixture
def refusal(own):
    def run(*arguments, **env):
        command = own(Command, *arguments, **env)
        assert command.process.wait(60) == 1
        assert "Traceback" not in command.output
        return command.output

    return run


def test_a_port_in_use_is_named(service, refusal):
    port = httpx.URL(service.url).port
    assert f"Cannot listen on 127.0.0.1:{port}" in refusal("serve", "--port", port, "--data-dir", "data")


def test_two_services_cannot_share_a_data_folder(service, refusal):
    assert "Another service is using" in refusal("serve", "--port", 0, "--data-dir", service.folder / "data")


def test_a_worker_needs_a_server_and_its_password(refusal, redis_server):
    assert "Set REDIS_URL" in refusal("worker")
    output = refusal("worker", REDIS_URL=f"redis://:mistyped@127.0.0.1:{redis_server.port}")
    assert "password in REDIS_URL" in output
    assert "mistyped" not in output


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("HRR_API_KEYS", "desk:hunter2"),
        ("HRR_API_KEYS", "desk:admin:hunter2"),
        ("HRR_API_KEYS", "desk:submit:hunter2,risk:read:hunter2"),
        ("HRR_API_KEYS", " , "),
        ("REDIS_URL", "http://:hunter2@127.0.0.1"),
        ("REDIS_URL", "redis://:hunter2/x@127.0.0.1"),
        ("HRR_CORS_ORIGINS", "*"),
        ("HRR_RETENTION_DAYS", "0"),
        ("HRR_THREADS", "many"),
    ],
)
def test_a_bad_setting_is_named_without_its_secret(monkeypatch, name, value):
    monkeypatch.setattr(os, "environ", {name: value})
    with pytest.raises(StartupError, match=f"^{name}: ") as raised:
        load_settings()
    assert "hunter2" not in str(raised.value)
