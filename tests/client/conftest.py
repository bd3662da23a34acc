"""The command line, called in this process and in an empty folder."""

import json

import pytest
from click.testing import CliRunner

from hrr_pricer.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HRR_URL", "HRR_API_KEY"):
        monkeypatch.delenv(name, raising=False)

    def invoke(*arguments, request=None, code=0, **env):
        """`request` is given on standard input."""
        text = request if isinstance(request, bytes) else json.dumps(request)
        ran = CliRunner().invoke(main, arguments, input=text, env=env, catch_exceptions=False)
        assert ran.exit_code == code, ran.output
        return ran

    return invoke
