"""The page that reruns the paper, on a thousandth of its paths."""

import re
from types import SimpleNamespace

import pytest

from benchmarks.paper import published
from benchmarks.paper.__main__ import main
from benchmarks.paper.claims import four_rights
from benchmarks.paper.page import side
from benchmarks.paper.published import Figure


def test_a_small_run_writes_every_published_figure_beside_ours_and_three_pictures(tmp_path):
    main(["--size", "0.001", "--out", str(tmp_path)])
    page = (tmp_path / "paper.md").read_text(encoding="utf-8")
    pairs = re.findall(r"\| ([\d.]+) \(([\d.]+)\) \| ([\d.]+) \(([\d.]+)\) \| \**[+-]", page)
    tables = *published.TABLE_1.values(), published.TABLE_2, {"upper": published.UPPER_2}, published.TABLE_3
    assert [Figure(*map(float, pair[:2])) for pair in pairs] == [each for table in tables for each in table.values()]
    for paper, _, ours, error in pairs:  # a thousand training paths make a worse policy
        assert float(ours) == pytest.approx(float(paper), abs=float(error) + 0.1 * float(paper))
    pictures = re.findall(r"\]\((images/.+)\)", page)
    assert [(tmp_path / picture).read_bytes()[:4] for picture in pictures] == [b"\x89PNG"] * 3


def test_a_verdict_follows_the_figures():
    def verdict(figures):
        return four_rights({method: SimpleNamespace(lower=each) for method, each in figures.items()})[0].verdict

    assert verdict(published.TABLE_2) == "borne out (4 of 4)"
    assert verdict(published.TABLE_2 | {("Ψ1", 0): Figure(92, 0.07)}) == "in part (3 of 4)"
    assert verdict(dict.fromkeys(published.TABLE_2, Figure(92, 0.07))) == "not borne out (0 of 4)"


def test_figures_agree_within_the_error_of_their_difference():
    assert [side(Figure(10, 0.3), Figure(ours, 0.4)) for ours in (9.4, 9.6, 10.4, 10.6)] == [
        "lower",
        "agree",
        "agree",
        "higher",
    ]
