"""European prices of an option on the largest or the smallest of a few assets, as signals for a basis.

Clark's (1961) recursion treats the largest of the log prices so far as normal, and takes the assets in one by one.
That gives its mean and variance at a horizon, and each asset's chance to lead. Black's formula then gives a price.
These are only columns of a regression, so their errors cannot bias a bound.
"""

import numpy as np

from solver.arrays import Floats, Tiles
from solver.kernels.compiling import inline, kernel
from solver.kernels.features import EDGE, MAX, MIN, underlying_lanes
from solver.kernels.lanes import Lanes, absolute, convert, fill, load, maximum, minimum, sqrt, store, where
from solver.kernels.maths import exp, log

# The signals: these three, then for each horizon the next three and every asset's chance to lead.
UNDERLYING, SCALE, MONEYNESS, FIRST_HORIZON = range(4)
PRICE, VEGA, IN_THE_MONEY, FIRST_CHANCE = range(4)


@inline
def _bell(z: Lanes) -> tuple[Lanes, Lanes]:
    """The normal distribution and density, to 1e-5 (Abramowitz and Stegun, 26.2.16)."""
    size = minimum(absolute(convert(z, np.float32)), 9.0)
    density, t = 0.39894228 * exp(-0.5 * size * size), 1.0 / (1.0 + 0.33267 * size)
    tail = convert(density * t * (0.4361836 + t * (-0.1201676 + t * 0.937298)), np.float64)
    return where(z > 0, 1.0 - tail, tail), convert(density, np.float64)


@inline
def _root(square: Lanes) -> tuple[Lanes, Lanes]:
    """The root and its inverse, in single precision."""
    root = sqrt(convert(maximum(square, 1e-12), np.float32))
    return convert(root, np.float64), convert(1.0 / root, np.float64)


@inline
def _largest(
    logs: Floats, drifts: Floats, covariance: Floats, years: float, spare: Floats, out: Floats
) -> tuple[Lanes, Lanes]:
    """Gives the mean and the variance of the largest log, and leaves each asset's chance to lead in `out`."""
    assets = len(covariance)
    mean, variance = load(logs, 0) + drifts[0], fill(covariance[0, 0] * years)
    store(out, 0, fill(1.0))
    for other in range(1, assets):
        store(spare, other, fill(covariance[0, other] * years))
    for asset in range(1, assets):
        own, own_variance = load(logs, asset) + drifts[asset], covariance[asset, asset] * years
        spread, inverse = _root(variance + own_variance - 2.0 * load(spare, asset))
        lead = mean - own
        stays, density = _bell(lead * inverse)
        above = lead * stays + spread * density
        second = (lead * lead + variance) * stays + own_variance * (1.0 - stays) + lead * spread * density
        mean, variance = own + above, second - above * above
        for other in range(asset):
            store(out, other, load(out, other) * stays)
        store(out, asset, 1.0 - stays)
        for other in range(asset + 1, assets):
            between = covariance[asset, other] * years
            store(spare, other, between + (load(spare, other) - between) * stays)
    return mean, variance


@kernel
def european_signals(now: Floats, fixed: Floats, state: Tiles, spare: Tiles, out: Tiles) -> None:
    """Row 0 of `now` is the strike, its log and 1 / the moneyness's unit; row 1 the horizons; then each one's drifts.

    Row 0 of `fixed` is +1 for the largest price or -1 for the smallest, and +1 for a call or -1 for a put. The
    covariance of a year follows.
    """
    assets, way, side, strike, log_strike = state.shape[1], fixed[0, 0], fixed[0, 1], now[0, 0], now[0, 1]
    for tile in range(len(state)):
        signals, logs, leader = out[tile], spare[0], fill(-np.inf)
        for asset in range(assets):
            level = way * convert(log(convert(load(state[tile], asset), np.float32)), np.float64)
            leader = maximum(leader, level)
            store(logs, asset, level)
        underlying, moneyness = (
            underlying_lanes(state[tile], assets, MAX if way > 0 else MIN),
            (way * leader - log_strike) * now[0, 2],
        )
        store(signals, UNDERLYING, underlying)
        store(signals, SCALE, underlying + strike)
        store(signals, MONEYNESS, minimum(maximum(moneyness * _root(moneyness * moneyness + 4.0)[1], -EDGE), EDGE))
        for horizon in range(len(now) - 2):
            own = signals[FIRST_HORIZON + horizon * (FIRST_CHANCE + assets) :]
            mean, variance = _largest(logs, now[2 + horizon], fixed[1:], now[1, horizon], spare[1], own[FIRST_CHANCE:])
            deviation, inverse = _root(variance)
            distance = (way * mean - log_strike) * inverse
            paid, density = _bell(side * distance)
            forward = exp(way * mean + 0.5 * variance) * _bell(side * (distance + deviation))[0]
            store(own, PRICE, side * (forward - strike * paid))
            store(own, VEGA, strike * density * deviation)
            store(own, IN_THE_MONEY, paid)
