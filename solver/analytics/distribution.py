"""Quantiles of the policy's volumes, levels and cash."""

from typing import Any

import numpy as np

from hrr_wire.outputs import Bin, CashDistribution, Distribution, Fan, ProfileRow
from solver.analytics.priced import Priced
from solver.analytics.tally import Tally
from solver.arrays import LANES, Floats

QUANTILES = 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99
TAILS = 0.01, 0.05
BINS = 50
FAN = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


def _fans(rows: Floats) -> list[Fan]:
    """Each quantile is a value that some path had, so a level's quantile is a level that can be held."""
    ordered = np.sort(np.nan_to_num(rows), axis=1)  # past a barrier no right is left
    chosen = ordered[:, [int(share * rows.shape[1]) for share in FAN.values()]] + 0.0
    means = ordered.mean(axis=1).clip(ordered[:, 0], ordered[:, -1])
    return [
        Fan(mean=mean, **dict(zip(FAN, row, strict=True)))
        for mean, row in zip(means.tolist(), chosen.tolist(), strict=True)
    ]


def profile(priced: Priced, tally: Tally) -> list[ProfileRow]:
    fans = {name: _fans(tally.rows(name)) for name in ProfileRow.model_fields if name in tally.kept}
    return [
        ProfileRow(**priced.dated(date), **{name: by_date[date] for name, by_date in fans.items()})
        for date in range(len(priced.problem.timeline))
    ]


def distribution(priced: Priced, tally: Tally) -> Distribution:
    cash = tally.rows("total")[0]
    paired = priced.problem.model.paths is None
    hedged = None
    if "moves" in tally.kept:
        deltas = tally.deltas["months"].mean[tally.months.own]
        hedged = CashDistribution(**_summary(cash - deltas @ tally.rows("moves"), paired))
    return Distribution(**_summary(cash, paired), hedged=hedged)


def _summary(cash: Floats, paired: bool) -> dict[str, Any]:
    ordered = np.sort(cash)
    independent = cash.reshape(-1, 2, LANES).mean(axis=1) if paired else cash
    # The rarest outcomes share the end bins, so that they do not squeeze all the others into a few.
    low, high = np.quantile(ordered, [0.001, 0.999])
    edges = np.linspace(low, high, BINS + 1 if high - low > 1e-9 * abs(high) else 2)
    edges[0], edges[-1] = ordered[0], ordered[-1]
    counts = np.diff(np.r_[0, ordered.searchsorted(edges[1:-1]), len(ordered)])
    tail_paths = {str(share): max(round(share * len(cash)), 1) for share in TAILS}
    return {
        "mean": cash.mean(),
        "standard_error": independent.std(ddof=1) / np.sqrt(independent.size),
        "standard_deviation": cash.std(ddof=1),
        "quantiles": dict(zip(map(str, QUANTILES), np.quantile(ordered, QUANTILES).tolist(), strict=True)),
        "expected_shortfall": {share: ordered[:paths].mean() for share, paths in tail_paths.items()},
        "upper_tail": {share: ordered[-paths:].mean() for share, paths in tail_paths.items()},
        "histogram": [
            Bin(low=edges[index], high=edges[index + 1], probability=count / len(cash))
            for index, count in enumerate(counts)
        ],
    }
