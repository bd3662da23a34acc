"""Warnings about the data itself: prices that are stale, probably slips, left out, or too few to tell a parameter."""

from functools import reduce

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.calibration.histories import Returns, Series, day_of

STALE_SHARE = 0.2  # Rounding to the cent leaves up to a tenth of real gas prices unchanged.
STALE_RUN = 7  # Holidays around a weekend explain fewer unchanged prices in a row.
STALE_CONTRACT = 0.5  # of its returns, if it has at least STALE_RUN
WILD_MOVE = 25  # median moves: 17 standard deviations, were the moves normal
WILD_FALL_OF_SPIKE = 100  # median moves: a large spike may lose 50 of them in a day
SEASONS_SPAN = 240  # days of delivery; over fewer, a winter's rise and fall cannot be told from a tilt of the curve
TWIN_CORRELATION = 0.99
# The variance of two prices' ratio over that of its daily change. Separate assets drift apart, which makes it about a
# sixth of the count of days. Two prices of one asset do not, which makes it about a half.
TETHERED = 1, 3  # on a short history and on a long one
_STALE = "Leave out days without a trade, rather than repeating the last price."


def series_warnings(series: Series, name: str, spikes: bool) -> list[str]:
    changes = np.diff(series.values)
    stale = _stale(changes == 0, series.days[1:], name)
    return stale + _wild(_in_usual_moves(changes / np.sqrt(series.gaps)), series.days[1:], name, spikes)


def curve_warnings(curves: Returns) -> list[str]:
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
    return warnings


def unused_spot_warnings(spot: Series, curves: Returns) -> list[str]:
    used = curves.days_of(curves.is_spot)
    if not len(used):
        return ["spot_history was not used: it has no prices on consecutive trade dates of curve_history."]
    if len(used) == len(spot.days):
        return []
    counts = {
        f"before {day_of(used[0])}": int((spot.days < used[0]).sum()),
        f"after {day_of(used[-1])}": int((spot.days > used[-1]).sum()),
        "in between": int(((used[0] <= spot.days) & (spot.days <= used[-1])).sum()) - len(used),
    }
    where = ", ".join(f"{count:,} {when}" for when, count in counts.items() if count)
    return [
        f"spot_history counts only on consecutive trade dates of curve_history, so the fit has {len(used):,} of its "
        f"{len(spot.days):,} days. Left out: {where}."
    ]


def season_warnings(curves: Returns) -> list[str]:
    """On short curves the seasonal factor takes up any tilt, and has a small standard error all the same."""
    forwards = ~curves.is_spot
    steps = curves.steps[forwards]
    starts = curves.deliveries.ahead[forwards]
    ends = starts + curves.deliveries.length[forwards]
    firsts = np.flatnonzero(np.diff(steps, prepend=-1))  # of each step's returns
    span = np.median(np.maximum.reduceat(ends, firsts) - np.minimum.reduceat(starts, firsts))
    if span >= SEASONS_SPAN:
        return []
    return [
        "The data cannot tell seasonal_volatility, whatever its standard error: a day's curve spans about "
        f"{span / 30.4:.0f} months of delivery, in which a tilt of the curve passes for winter moving against summer. "
        "Give curves that reach a year ahead, or fit forward_factors."
    ]


def twin_warnings(spots: list[Series], names: list[str]) -> list[str]:
    """Finds assets that are nearly one series, as a share's Open, High, Low and Close are."""
    days = reduce(np.intersect1d, (spot.days for spot in spots))
    logs = np.array([spot.values[np.isin(spot.days, days)] for spot in spots])  # [asset, day]
    levels = np.cov(logs)
    moves = np.cov(np.diff(logs))
    sizes = np.sqrt(np.diag(moves))
    is_in_step = moves > TWIN_CORRELATION * np.outer(sizes, sizes)
    is_tethered = _of_differences(levels) < np.clip(len(days) / 100, *TETHERED) * _of_differences(moves)
    is_close = _of_differences(levels) < np.minimum.outer(np.diag(levels), np.diag(levels))
    pairs = np.triu(is_in_step | (is_tethered & is_close), 1)
    twins = [names[index] for index in np.flatnonzero(pairs.any(axis=0) | pairs.any(axis=1))]
    if not twins:
        return []
    named = ", ".join(twins[:6]) + (" and others" if twins[6:] else "")
    return [
        f"These are each nearly the same series as another, yet were fitted as separate assets: {named}. If they are "
        "prices of one asset, such as a share's Open, High, Low and Close, give one of them alone."
    ]


def _of_differences(covariances: Floats) -> Floats:
    """Gives the variance of each series less each other one."""
    variances = np.diag(covariances)
    return np.asarray(np.add.outer(variances, variances) - 2 * covariances)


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
