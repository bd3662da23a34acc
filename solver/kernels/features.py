"""Stages from a model's state to the signals that a basis is built on. Row 0 of each output is the underlying."""

import numpy as np

from solver.arrays import Floats, Tiles
from solver.kernels.compiling import index, inline, kernel
from solver.kernels.lanes import Lanes, convert, fill, like, load, maximum, minimum, sqrt, store
from solver.kernels.maths import exp, log

MAX, MIN, AVERAGE, GEOMETRIC, LAST = range(5)  # how the underlying is made from the prices
LINEAR, SQUASHED, CLAMPED, EXPONENTIAL = range(4)  # what is done to a projection
SPARE_RANKS = 5
EDGE = 0.94  # of a clamped signal: where its argument is 5.5


@inline
def underlying_lanes(state: Floats, prices: int, kind: int) -> Lanes:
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
def pick_variables(payoff: Floats, fixed: Floats, state: Tiles, spare: Tiles, out: Tiles) -> None:
    """Gives some rows of the state, or ranks among its prices, less their centres. One more row may be the payoff.

    `payoff` is its slope and its intercept, or empty. The rows of `fixed` are the picks, their centres, and: the count
    of prices, how the underlying is made, and how many of the largest prices to sort (0 to pick from the state).
    """
    prices, kind, ranks = int(fixed[2, 0]), int(fixed[2, 1]), int(fixed[2, 2])
    picks = out.shape[1] - 1 - len(payoff)
    for tile in range(len(state)):
        source = state[tile]
        underlying = underlying_lanes(source, prices, kind)
        store(out[tile], 0, underlying)
        if ranks:
            for first in range(0, ranks, 6):
                _pass_down(source, prices - first, spare[0], first)
                source = spare[0, first + 6 :]
            source = spare[0]
        for pick in range(picks):
            store(out[tile], pick + 1, load(source, int(fixed[0, pick])) - fixed[1, pick])
        if len(payoff):
            store(out[tile], picks + 1, maximum(payoff[0, 0] * underlying + payoff[0, 1], 0.0))


@kernel
def project(matrix: Floats, shapes: Floats, features: Tiles, _: Tiles, out: Tiles) -> None:
    """Each row of `matrix` holds a weight for each feature, a constant added before the shape, and one added after."""
    count = features.shape[1]
    for tile in range(len(features)):
        store(out[tile], 0, load(features[tile], 0))
        for row in range(len(matrix)):
            value, shape = fill(matrix[row, index(count)]), shapes[0, row]
            for feature in range(count):
                value += matrix[row, feature] * load(features[tile], feature)
            if shape == EXPONENTIAL:
                value = exp(value) + matrix[row, index(count + 1)]
            elif shape != LINEAR:
                # Single precision is ample for a coordinate, and its root and quotient are four times as quick.
                narrow = convert(value, np.float32)
                value = convert(narrow / sqrt(narrow * narrow + 4.0), np.float64)
                if shape == CLAMPED:
                    value = minimum(maximum(value, -EDGE), EDGE)
            store(out[tile], row + 1, value)
