"""Is the price earned on real history? It runs when HRR_MARKET_DATA names a folder with the Henry Hub files.

docs/backtests.md says what those files are, and where they come from.
"""

import os
import time
from pathlib import Path
from typing import Any, NamedTuple

import solver
from benchmarks.measuring import scaled, yardstick_seconds
from benchmarks.report import Checked, Table, at_most, figure
from hrr_desk.readers.histories import read_history
from hrr_pricer import LocalClient
from hrr_wire.backtest import Mean

FOLDER = "HRR_MARKET_DATA"
SPOT, FUTURES, LAST_TRADES = "henry_hub_spot_daily.csv", "nymex_ng_contracts_1_4_daily.csv", "nymex_ng_last_trade.csv"
LEAST_SHARE, MOST_YARDSTICKS = 0.7, 25

QUARTER = {"start": "2004-01-01", "end": "2004-03-31", "frequency": "weekdays"}
WINTER = {"start": "2004-12-01", "end": "2005-02-28", "frequency": "weekdays"}
CAVERN = {
    "type": "storage",
    "schedule": QUARTER,
    "capacity": 10,
    "max_injection": 1,
    "max_withdrawal": 1,
    "injection_cost": 0.01,
    "withdrawal_cost": 0.01,
}
SWING = {"type": "swing", "schedule": WINTER, "index": {"fixing": "average"}, "max_volume": 1, "max_total": 20}


class Case(NamedTuple):
    contract: dict[str, Any]
    first_day: str  # the 20th of the month before, when all three months are still quoted
    every_months: int
    count: int
    refit: str = "daily"
    has_targets: bool = False


CASES = {
    "cavern": Case(CAVERN, "2003-12-20", 3, 81, has_targets=True),
    "cavern, never refitted": Case(CAVERN, "2003-12-20", 3, 81, "never"),
    "winter swing": Case(SWING, "2004-11-20", 12, 20),
    "winter swing, on the last day's index": Case(SWING | {"index": {"fixing": "last_day"}}, "2004-11-20", 12, 20),
}


def _histories(folder: Path) -> dict[str, Any]:
    spot = read_history((folder / SPOT).read_bytes())
    futures = read_history((folder / FUTURES).read_bytes(), last_trades=(folder / LAST_TRADES).read_bytes())
    return {"spot_history": spot.spot_history, "curve_history": futures.curve_history}


def _study(case: Case, size: float) -> dict[str, Any]:
    return {
        "request": {"contract": case.contract, "market": {"valuation_date": case.first_day}},
        "refit": case.refit,
        "hedge": "static",
        "repeat": {"every_months": case.every_months, "count": min(scaled(case.count, size, least=2), case.count)},
        "calibration": {"model": "mean_reverting", "years": 4},
    }


def _shown(mean: Mean, form: str) -> str:
    return f"{mean.value:{form}} ± {mean.standard_error or 0:{form}}"


def main(size: float) -> bool:
    if not os.environ.get(FOLDER):
        print(f"\nNot run: set {FOLDER} to a folder with {SPOT}, {FUTURES} and {LAST_TRADES}.")
        return True
    histories = _histories(Path(os.environ[FOLDER]))
    solver.warm_up()
    yardstick = yardstick_seconds(size)
    table = Table(
        f"Henry Hub, with a static hedge, on every core. Means in dollars, ± a standard error. "
        f"Y is {figure(yardstick)} s. "
        f"The cavern's targets: {LEAST_SHARE:.0%} of the extrinsic value, within {MOST_YARDSTICKS} Y.",
        *(
            "contract",
            "windows",
            "intrinsic",
            "price",
            "earned",
            "less the price",
            "extrinsic earned",
            "foresight",
            "Y",
        ),
    )
    for name, case in CASES.items():
        started = time.perf_counter()
        result = LocalClient().backtest(_study(case, size) | histories)
        yardsticks = (time.perf_counter() - started) / yardstick
        means = result.summary
        share = result.extrinsic_earned
        earned = _shown(share, ".0%") if share else "none"
        table.row(
            name,
            f"{len(result.windows)} of {len(result.windows) + len(result.skipped)}",
            *(f"{mean.value:.2f}" for mean in (means.intrinsic, means.price, means.realised)),
            _shown(means.surplus, ".2f"),
            Checked(earned, not case.has_targets or (share is not None and share.value >= LEAST_SHARE)),
            f"{means.foresight.value:.2f}",
            at_most(yardsticks, MOST_YARDSTICKS) if case.has_targets else figure(yardsticks),
        )
    return table.met
