"""The benchmarks' entry point and tools. Nothing here depends on speed."""

import os
import re
import time

import pytest
from click.testing import CliRunner

import solver
from benchmarks import book, brackets, memory
from benchmarks.__main__ import main
from benchmarks.children import Child, NoAnswer
from benchmarks.peers.races import RACES
from testkit.families import FAMILIES, draw_book


def test_a_small_section_prints_its_table_and_meets_its_target():
    ran = CliRunner().invoke(main, ["--size", "0.1", "brackets"])
    assert ran.exit_code == 0, ran.output
    assert re.search(r"^\| 2 \| \[13\.880, 13\.910\] \| \[13\.\d+, 13\.\d+\] \|.* yes ", ran.output, re.MULTILINE)


def test_a_missed_target_is_marked_and_exits_with_1(monkeypatch):
    monkeypatch.setattr(brackets, "PUBLISHED", [brackets.Published(2, True, 15, 16, 0.01)])
    ran = CliRunner().invoke(main, ["brackets"])
    assert ran.exit_code == 1
    assert "**no MISSED**" in ran.output
    assert "A target was missed in: brackets." in ran.output


def test_the_requests_of_the_long_sections_are_valid():
    for request in (*memory.CORE.values(), *memory.HEAVY.values(), *(race.request for race in RACES)):
        solver.check(request)


def test_a_seed_fixes_the_book_and_another_draws_other_contracts():
    first, second = draw_book(0), draw_book(1)
    assert first == draw_book(0)
    assert all(first[name]["model"] != second[name]["model"] for name in first)


@pytest.mark.parametrize("seed", range(2))
def test_a_drawn_book_is_valid_and_looks_like_no_slip(seed):
    assert {name: found for name, request in draw_book(seed).items() if (found := solver.input_warnings(request))} == {}


def test_a_contract_over_its_budget_fails_the_book(monkeypatch, capsys):
    monkeypatch.setattr(book, "FAMILIES", [FAMILIES[0]._replace(budget=0)])
    assert not book.main(0.05)
    assert re.search(r"^\| lease \|.* MISSED\*\* \| 0 \| 0\.\d+% \| yes \| [\d,]+ \|$", capsys.readouterr().out, re.M)


@pytest.mark.parametrize(
    ("function", "seconds", "cause"),
    [(os._exit, None, "crashed with exit code 99"), (time.sleep, 0.1, "stopped after")],
)
def test_a_child_that_crashes_or_overruns_is_reported(function, seconds, cause):
    with Child() as child, pytest.raises(NoAnswer, match=cause):
        child.call(function, 99, seconds=seconds)
