"""Stages that describe a race between many assets."""

from solver.arrays import Floats, Tiles
from solver.kernels.compiling import inline, kernel
from solver.kernels.features import MIN, underlying_lanes
from solver.kernels.lanes import Lanes, fill, load, maximum, store, where
from solver.kernels.maths import log

SIZES, SQUARINGS, EXTRAS, WEIGHTS = range(4)  # rows of `power_means`'s table


@inline
def _variances(shares: Floats, total: Lanes, assets: int, covariance: Floats) -> tuple[Lanes, Lanes]:
    """For a portfolio of shares / total: its members' mean variance less its own, and its own."""
    mean = own = fill(0.0)
    for asset in range(assets):
        share = load(shares, asset)
        mean, own = mean + covariance[0, asset] * share, own + covariance[1, asset] * share * share
    for factor in range(2, len(covariance)):
        loading = fill(0.0)
        for asset in range(assets):
            loading += covariance[factor, asset] * load(shares, asset)
        own += loading * loading
    inverse = 1.0 / total
    return (mean - own * inverse) * inverse, own * inverse * inverse


@kernel
def power_means(_: Floats, fixed: Floats, state: Tiles, spare: Tiles, out: Tiles) -> None:
    """Row 1 is the underlying's log. Row 2 + n is log(sum of weights[n] * price**p) / p, for p = 2**squarings[n].

    For the smallest price, p is negative. SIZES holds how the underlying is made, and the count of means. SQUARINGS
    must not fall. EXTRAS holds, for each mean, the first of two rows for the variances of its terms' shares, or 0.
    After the weights come each asset's variance, the part of it that is its own, and the common factors' loadings.
    """
    assets, powers, shares, kind, means = state.shape[1], spare[0], spare[1], int(fixed[SIZES, 0]), int(fixed[SIZES, 1])
    weights, covariance, sign = fixed[WEIGHTS:], fixed[WEIGHTS + means :], -1.0 if kind == MIN else 1.0
    for tile in range(len(state)):
        underlying = underlying_lanes(state[tile], assets, kind)
        level, inverse, done = log(underlying), 1.0 / underlying, 0
        store(out[tile], 0, underlying)
        store(out[tile], 1, level)
        for asset in range(assets if means else 0):
            price = load(state[tile], asset)
            store(powers, asset, underlying / price if kind == MIN else price * inverse)
        for mean in range(means):
            while done < fixed[SQUARINGS, mean]:
                done += 1
                for asset in range(assets):
                    power = load(powers, asset)
                    store(powers, asset, maximum(power * power, 1e-100))  # never subnormal, which is slow
            sums = fill(0.0)
            for asset in range(assets):
                sums += weights[mean, asset] * load(powers, asset)
            store(out[tile], mean + 2, level + log(sums) * (sign / (1 << done)))
            extra = int(fixed[EXTRAS, mean])
            if extra:
                for asset in range(assets):
                    store(shares, asset, weights[mean, asset] * load(powers, asset))
                between, own = _variances(shares, sums, assets, covariance)
                store(out[tile], extra, between)
                store(out[tile], extra + 1, own)


@kernel
def rank_assets(tilts: Floats, leading: Floats, state: Tiles, __: Tiles, out: Tiles) -> None:
    """Ranks the assets' noise rows by price times tilt. `leading` is 1 if one more row comes before them all."""
    assets, first = state.shape[1], int(leading[0, 0])
    for tile in range(len(state)):
        store(out[tile], 0, fill(0.0))
        for row in range(assets):
            mine, rank = load(state[tile], row) * tilts[0, row], fill(float(first))
            for other in range(row):  # the earlier wins a tie
                rank += where(load(state[tile], other) * tilts[0, other] >= mine, 1.0, 0.0)
            for other in range(row + 1, assets):
                rank += where(load(state[tile], other) * tilts[0, other] > mine, 1.0, 0.0)
            store(out[tile], first + row, rank)
