"""Warnings about the data itself: prices that are stale, and prices that are probably slips."""

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.calibration.histories import Returns, Series, day_of

STALE_SHARE = 0.2  # Rounding to the cent leaves up to a tenth of real gas prices unchanged.
STALE_RUN = 7  # Holidays around a weekend explain fewer unchanged prices in a row.
STALE_CONTRACT = 0.5  # of its returns, if it has at least STALE_RUN
WILD_MOVE = 25  # median moves: 17 standard deviations, were the moves normal
WILD_FALL_OF_SPIKE = 100  # median moves: a large spike may lose 50 of them in a day
_STALE = "Leave out days without a trade, rather than repeating the last price."


def series_warnings(series: Series, name: str, spikes: bool) -> list[str]:
    changes = np.diff(series.values)
    stale = _stale(changes == 0, series.days[1:], name)
    return stale + _wild(_in_usual_moves(changes / np.sqrt(series.gaps)), series.days[1:], name, spikes)


def curve_warnings(curves: Returns, has_spot: bool) -> list[str]:
    forwards = ~curves.is_spot
    changes, steps, contracts = curves.changes[forwards], curves.steps[forwards], curves.contracts[forwards]
    moved = np.bincount(steps, changes != 0, len(curves.days))
    warnings = _stale(moved == 0, curves.days, "curve_history")
    counts = np.bincount(contracts)
    still = np.flatnonzero((counts >= STALE_RUN) & (np.bincount(contracts, changes == 0) > STALE_CONTRACT * counts))
    if len(still) and not warnings:
        named = ", ".join(curves.keys[index] for index in still[:3]) + (" and others" if len(still) > 3 else "")
        warnings.append(f"curve_history looks stale: {named} did not move on most trade dates. {_STALE}")
    # A near contract moves many times as far as a distant one, so each is measured against others of its distance.
    distances = np.log2(curves.deliveries.ahead[forwards] + 16).astype(int)
    moves = changes / np.sqrt(curves.gaps[steps])
    for distance in np.unique(distances):
        moves[distances == distance] = _in_usual_moves(moves[distances == distance])
    warnings += _wild(moves, curves.days[steps], "curve_history")
    if curves.left_out:
        warnings.append(f"curve_history has {curves.left_out:,} quotes of periods that had begun. They were left out.")
    if has_spot and forwards.all():
        warnings.append("spot_history was not used: it has no prices on consecutive trade dates of curve_history.")
    return warnings


def _stale(unchanged: Flags, days: Ints, name: str) -> list[str]:
    starts, stops = np.flatnonzero(np.diff(np.r_[0, unchanged, 0])).reshape(-1, 2).T
    if len(starts) and (stops - starts).max() >= STALE_RUN:
        longest = (stops - starts).argmax()
        first, last = day_of(days[starts[longest]]), day_of(days[stops[longest] - 1])
        return [f"{name} looks stale: nothing moves from {first} to {last}. {_STALE}"]
    if unchanged.mean() > STALE_SHARE:
        share, first = unchanged.mean(), day_of(days[starts[0]])
        return [f"{name} looks stale: nothing moves on {share:.0%} of its days, first on {first}. {_STALE}"]
    return []


def _in_usual_moves(moves: Floats) -> Floats:
    sizes = np.abs(moves[moves != 0])
    return moves / float(np.median(sizes)) if len(sizes) else moves


def _wild(moves: Floats, days: Ints, name: str, spikes: bool = False) -> list[str]:
    """A spike rises at once and dies away, but a slip, such as pence for pounds, also falls at once."""
    sizes = -moves if spikes else np.abs(moves)
    worst = sizes.argmax()
    if sizes[worst] < (WILD_FALL_OF_SPIKE if spikes else WILD_MOVE):
        return []
    return [
        f"{name} {'falls' if moves[worst] < 0 else 'rises'} on {day_of(days[worst])} by {sizes[worst]:,.0f} times its "
        "usual move, which weighs heavily in the fit. Check the prices around that day, and their unit."
    ]
