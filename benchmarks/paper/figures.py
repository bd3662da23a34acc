"""The paper's three result figures, from our runs."""

from pathlib import Path

from matplotlib.figure import Figure as Picture

from benchmarks.paper import published
from benchmarks.paper.published import name
from benchmarks.paper.runs import Study

BOUNDS, TIMES, DATES = "paper-lower-bounds.png", "paper-times.png", "paper-dates.png"


def _lower_bounds(study: Study) -> Picture:
    picture = Picture(figsize=(10, 4), layout="constrained")
    panels, rows = picture.subplots(1, len(study.table_1), sharey=True), range(len(published.METHODS_1))
    for axes, (assets, runs) in zip(panels, study.table_1.items(), strict=True):
        axes.axvspan(*published.INTERVALS_1[assets], color="0.85", label="Becker, Cheridito and Jentzen's interval")
        columns = {"ours": [run.lower for run in runs.values()], "paper": list(published.TABLE_1[assets].values())}
        for (label, figures), shift, marker in zip(columns.items(), (-0.14, 0.14), "os", strict=True):
            values, errors = zip(*figures, strict=True)
            axes.errorbar(values, [row + shift for row in rows], xerr=errors, fmt=marker, markersize=3, label=label)
        axes.set(title=f"{assets} assets", xlabel="lower bound")
    panels[0].set_yticks(rows, map(name, published.METHODS_1))
    panels[0].invert_yaxis()
    picture.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return picture


def _times(study: Study) -> Picture:
    picture = Picture(figsize=(8, 4), layout="constrained")
    axes, assets = picture.subplots(), list(study.table_1)
    for method in published.METHODS_1:
        seconds = [runs[method].seconds for runs in study.table_1.values()]
        axes.plot(assets, seconds, {0: "s--", 1: "o-", "full": "^:"}[method[1]], markersize=4, label=name(method))
    axes.set(xlabel="assets", ylabel="processor seconds, training and pricing", yscale="log", xticks=assets)
    picture.legend(loc="outside right center", frameon=False)
    return picture


def _dates(study: Study) -> Picture:
    picture = Picture(figsize=(8, 4), layout="constrained")
    axes = picture.subplots()
    for method in published.METHODS_BY_DATES:
        values, errors = zip(*(runs[method].lower for runs in study.by_dates.values()), strict=True)
        style = "o-" if method[1] else "s--"
        axes.errorbar(published.DATES, values, errors, fmt=style, markersize=4, capsize=2, label=name(method))
    axes.set(xlabel="exercise dates", ylabel="lower bound", xticks=published.DATES)
    picture.legend(loc="outside right center", frameon=False)
    return picture


def draw_figures(study: Study, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for file, draw in (BOUNDS, _lower_bounds), (TIMES, _times), (DATES, _dates):
        draw(study).savefig(folder / file, dpi=100)
