"""From a model's state to the signals that a basis is built on. Row 0 of each output is the underlying."""

import numpy as np

from solver.arrays import Floats, Ints, Tiles
from solver.kernels.compiling import inline, kernel
from solver.kernels.lanes import Lanes, fill, like, load, maximum, minimum, sqrt, store, where
from solver.kernels.maths import exp, log

MAX, MIN, AVERAGE, GEOMETRIC, LAST = range(5)  # how the underlying is made from the prices
LINEAR, SQUASHED, CLAMPED, EXPONENTIAL = range(4)  # what is done to a projection
SPARE_RANKS = 5
EDGE = 0.94  # of a clamped signal: where its argument is 5.5


@inline
def _underlying(state: Floats, prices: int, kind: int) -> Lanes:
    value = load(state, prices - 1)
    if kind == LAST or prices == 1:
        return value
    if kind == GEOMETRIC:
        value = log(value)
    for row in range(prices - 1):
        price = load(state, row)
        if kind == MAX:
            value = maximum(value, price)
        elif kind == MIN:
            value = minimum(value, price)
        else:
            value += price if kind == AVERAGE else log(price)
    if kind == AVERAGE:
        return value * (1 / prices)
    return exp(value * (1 / prices)) if kind == GEOMETRIC else value


@inline
def _swap(held: Lanes, price: Lanes) -> tuple[Lanes, Lanes]:
    return maximum(held, price), minimum(held, price)


@inline
def _pass_down(source: Floats, count: int, out: Floats, first: int) -> None:
    """Sorts the six largest of `count` rows, in registers, into `out` from row `first`. The others follow them."""
    a = load(source, 0)
    b = c = d = e = f = like(source, -np.inf)
    for row in range(1, count):
        a, price = _swap(a, load(source, row))
        b, price = _swap(b, price)
        if row > 1:
            c, price = _swap(c, price)
        if row > 2:
            d, price = _swap(d, price)
        if row > 3:
            e, price = _swap(e, price)
        if row > 4:
            f, price = _swap(f, price)
        if row > 5:
            store(out, first + row, price)
    store(out, first, a)
    store(out, first + 1, b)
    store(out, first + 2, c)
    store(out, first + 3, d)
    store(out, first + 4, e)
    store(out, first + 5, f)


@kernel
def pick_variables(
    state: Tiles,
    prices: int,  # the first rows of the state
    kind: int,
    picks: Ints,  # rows of the state, or ranks among the prices
    ranks: int,  # how many of the largest prices to sort; 0 to pick from the state as it is
    centres: Floats,
    payoff: Floats,  # the slope and the intercept of one more row, cut at 0; or empty
    scratch: Tiles,  # with `prices` + SPARE_RANKS rows
    out: Tiles,
) -> None:
    for tile in range(len(state)):
        source = state[tile]
        underlying = _underlying(source, prices, kind)
        store(out[tile], 0, underlying)
        if ranks:
            for first in range(0, ranks, 6):
                _pass_down(source, prices - first, scratch[0], first)
                source = scratch[0, first + 6 :]
            source = scratch[0]
        for index in range(len(picks)):
            store(out[tile], index + 1, load(source, picks[index]) - centres[index])
        if len(payoff):
            store(out[tile], len(picks) + 1, maximum(payoff[0] * underlying + payoff[1], 0.0))


@inline
def _variances(shares: Floats, total: Lanes, covariance: Floats) -> tuple[Lanes, Lanes]:
    """For a portfolio of shares / total: its members' mean variance less its own, and its own."""
    mean = own = fill(0.0)
    for asset in range(covariance.shape[1]):
        share = load(shares, asset)
        mean, own = mean + covariance[0, asset] * share, own + covariance[1, asset] * share * share
    for factor in range(2, len(covariance)):
        loading = fill(0.0)
        for asset in range(covariance.shape[1]):
            loading += covariance[factor, asset] * load(shares, asset)
        own += loading * loading
    inverse = 1.0 / total
    return (mean - own * inverse) * inverse, own * inverse * inverse


@kernel
def power_means(
    state: Tiles,
    kind: int,
    squarings: Ints,  # must not fall
    weights: Floats,
    extras: Ints,  # for each mean, the first of two rows for the variances of its terms' shares, or 0
    covariance: Floats,  # rows: each asset's variance, the part of it that is its own, and the common factors' loadings
    scratch: Tiles,
    out: Tiles,
) -> None:
    """Row 1 is the underlying's log. Row 2 + n is log(sum of weights[n] * price**p) / p, for p = 2**squarings[n].

    For the smallest price, p is negative.
    """
    assets, powers, shares, sign = state.shape[1], scratch[0], scratch[1], -1.0 if kind == MIN else 1.0
    for tile in range(len(state)):
        underlying = _underlying(state[tile], assets, kind)
        level, inverse, done = log(underlying), 1.0 / underlying, 0
        store(out[tile], 0, underlying)
        store(out[tile], 1, level)
        for asset in range(assets if len(squarings) else 0):
            price = load(state[tile], asset)
            store(powers, asset, underlying / price if kind == MIN else price * inverse)
        for index in range(len(squarings)):
            while done < squarings[index]:
                done += 1
                for asset in range(assets):
                    power = load(powers, asset)
                    store(powers, asset, maximum(power * power, 1e-100))  # never subnormal, which is slow
            sums = fill(0.0)
            for asset in range(assets):
                sums += weights[index, asset] * load(powers, asset)
            store(out[tile], index + 2, level + log(sums) * (sign / (1 << done)))
            if extras[index]:
                for asset in range(assets):
                    store(shares, asset, weights[index, asset] * load(powers, asset))
                between, own = _variances(shares, sums, covariance)
                store(out[tile], extras[index], between)
                store(out[tile], extras[index] + 1, own)


@kernel
def rank_rows(state: Tiles, tilts: Floats, first: int, out: Tiles) -> None:
    """out[first + row]: how many rows of state * tilts lie above that one, the earlier winning a tie."""
    for tile in range(len(state)):
        for row in range(len(tilts)):
            mine, rank = load(state[tile], row) * tilts[row], fill(0.0)
            for other in range(row):
                rank += where(load(state[tile], other) * tilts[other] >= mine, 1.0, 0.0)
            for other in range(row + 1, len(tilts)):
                rank += where(load(state[tile], other) * tilts[other] > mine, 1.0, 0.0)
            store(out[tile], first + row, rank)


@kernel
def project(features: Tiles, matrix: Floats, shapes: Ints, out: Tiles) -> None:
    """Each row of `matrix` holds a weight for each feature, a constant added before the shape, and one added after."""
    count = features.shape[1]
    for tile in range(len(features)):
        store(out[tile], 0, load(features[tile], 0))
        for row in range(len(shapes)):
            value = fill(matrix[row, count])
            for feature in range(count):
                value += matrix[row, feature] * load(features[tile], feature)
            if shapes[row] == EXPONENTIAL:
                value = exp(value) + matrix[row, count + 1]
            elif shapes[row] != LINEAR:
                value = value / sqrt(value * value + 4.0)
                if shapes[row] == CLAMPED:
                    value = minimum(maximum(value, -EDGE), EDGE)
            store(out[tile], row + 1, value)
