"""The commands of docs/battery.md run, here on two days in place of a month."""

import json
import re
import shlex

import pytest
from click.testing import CliRunner

from hrr_pricer.cli import main
from testkit.harness import ROOT

SMALL = ["--set", "contract.schedule.end=2027-03-02", "--set", "method.tolerance=0.02", "--json"]


def commands():
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/battery.md").read_text(), re.DOTALL)
    return [shlex.split(line)[1:] for block in blocks for line in block.replace("\\\n", " ").splitlines()]


def test_the_pages_commands_go_from_hours_and_a_sheet_to_a_value_a_hedge_and_a_backtest(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("HRR_URL", raising=False)
    printed = {}
    for words in commands():
        is_saved = ">" in words
        run = CliRunner().invoke(main, words[:-2] if is_saved else words + SMALL)
        assert run.exit_code == 0, run.output
        printed[words[0]] = json.loads(run.stdout)
        if is_saved:
            (tmp_path / words[-1]).write_text(run.stdout)

    assert list(printed) == ["calibrate", "price", "book", "backtest"]
    assert printed["calibrate"]["model"]["frequency"] == "hourly"
    price = printed["price"]
    assert price["warnings"] == []
    assert {row["key"] for row in price["quote_deltas"] if row["megawatts"]} == {"2027-03", "2027-03 peak"}
    # The sheet's first row is the example's battery, which has the fitted shape only if `--model` brought it.
    assert printed["book"]["deals"][0]["result"]["intrinsic"]["value"] == pytest.approx(price["intrinsic"]["value"])
    (window,) = printed["backtest"]["windows"]
    assert window["intrinsic"] == pytest.approx(price["intrinsic"]["value"])
    assert len(window["rows"]) == 48
    assert 0 < window["physical"] <= window["foresight"] * (1 + 1e-6)
