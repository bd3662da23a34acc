"""What `--out` does to the files that a desk keeps, when a run goes well and when it does not."""

import json
import os
import subprocess
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from hrr_pricer.cli import book_run, valuing
from hrr_pricer.cli.saving import save_all
from hrr_wire import SolverError
from testkit.harness import COMMAND, environment
from tests.client.certain import VALUE, certain_swing

TODAY = ("book", "a.json", "--set", "contract.strike=31", "--since", "book.json", "--out", "book.json")


@pytest.fixture
def yesterday(run):
    Path("a.json").write_text(json.dumps(certain_swing(label="a")))
    run("book", "a.json", "--out", "book.json")
    Path("book.json").chmod(0o600)
    return Path("book.json").read_bytes()


def prices_in(name):
    return [deal.holding and deal.holding.price for deal in valuing.read_saved(name).deals]


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


def test_a_good_run_replaces_the_book_that_it_was_compared_with(run, yesterday):
    run(*TODAY)
    assert (prices_in("book.json"), sorted(os.listdir())) == ([approx(VALUE - 20)], ["a.json", "book.json"])


@pytest.mark.parametrize(("error", "code"), [(KeyboardInterrupt(), 130), (SolverError("no fit"), 1)])
def test_a_comparison_that_is_cut_short_leaves_yesterday_and_keeps_today(run, yesterday, monkeypatch, error, code):
    monkeypatch.setattr(valuing, "explain", raising(error))
    Path("latest.json").symlink_to("book.json")
    for number in (1, 2):
        ran = run(*TODAY[:-1], "latest.json", code=code)
        kept = Path(f"latest.unfinished-{number}.json")
        assert (prices_in(str(kept)), kept.stat().st_mode & 0o777) == ([approx(VALUE - 20)], 0o600)
        assert kept.name in ran.stderr
    assert Path("book.json").read_bytes() == yesterday


@pytest.mark.parametrize("since", [["--since", "book.json"], []])
def test_a_book_without_prices_replaces_nothing(run, yesterday, monkeypatch, since):
    monkeypatch.setattr("solver.price", raising(MemoryError()))
    run("book", "a.json", *since, "--out", "book.json", code=1)
    assert (Path("book.json").read_bytes(), prices_in("book.unfinished-1.json")) == (yesterday, [None])


def test_an_output_that_fails_costs_no_other_and_leaves_yesterday(run, yesterday, monkeypatch):
    monkeypatch.setattr(book_run, "book_workbook", raising(OSError(28, "No space left on device")))
    ran = run(*TODAY, "--out", "book.xlsx", "--out", "copy.json", code=1)
    assert "book.xlsx could not be written: No space left" in ran.stderr and ran.stdout.startswith("Value")
    assert Path("book.json").read_bytes() == yesterday
    assert prices_in("copy.json") == prices_in("book.unfinished-1.json") == [approx(VALUE - 20)]


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_file_is_written_through_its_link_and_keeps_its_mode(tmp_path, link):
    shared = tmp_path / "shared" / "book.json"
    shared.parent.mkdir()
    shared.write_text("old")
    shared.chmod(0o640)
    link(shared, tmp_path / "mine.json")
    save_all({str(tmp_path / "mine.json"): lambda: b"new"})
    assert (shared.read_text(), shared.stat().st_mode & 0o777, os.listdir(shared.parent)) == (
        "new",
        0o640,
        ["book.json"],
    )
    assert shared.samefile(tmp_path / "mine.json")


def test_a_write_that_fails_half_way_leaves_the_old_file_alone(tmp_path, monkeypatch):
    (tmp_path / "book.json").write_text("old")
    monkeypatch.setattr(os, "fsync", raising(OSError(28, "No space left on device")))
    assert save_all({str(tmp_path / "book.json"): lambda: b"new"}).failures
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_to_nowhere_is_refused_before_any_pricing(run):
    Path("book.xlsx").symlink_to("gone/book.xlsx")
    assert "there is no folder" in run("price", "-", "--out", "book.xlsx", request=certain_swing(), code=2).stderr


def test_a_closed_pipe_costs_no_output_and_no_traceback(yesterday):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, *TODAY, "--out", "book.xlsx"]
    with open(writer, "wb") as pipe:
        ended = subprocess.run(
            command, stdout=pipe, stderr=subprocess.PIPE, env=environment({}), text=True, timeout=200
        )
    assert (ended.returncode, ended.stderr) == (0, "Wrote book.xlsx\nWrote book.json\n")
    assert prices_in("book.json") == [approx(VALUE - 20)]
    assert "Change by deal" in openpyxl.load_workbook("book.xlsx").sheetnames
