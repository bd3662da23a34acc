"""python -m benchmarks.paper [--size SHARE] [--out DIR]"""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from benchmarks.paper.figures import draw_figures
from benchmarks.paper.page import render
from benchmarks.paper.runs import run_study


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description="Reruns the paper's experiments.")
    parser.add_argument("--size", type=float, default=1, help="the share of the paper's paths to use (default 1)")
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[2] / "docs", help="the folder for paper.md")
    options = parser.parse_args(arguments)
    if not 0 < options.size <= 1:
        parser.error("--size must be above 0 and at most 1")
    study = run_study(options.size, partial(print, flush=True))
    draw_figures(study, options.out / "images")
    (options.out / "paper.md").write_text(render(study), encoding="utf-8")
    print(f"Wrote {options.out / 'paper.md'}")


if __name__ == "__main__":
    main()
