"""The underlying that is made from several prices. Axis 1 of `prices` is the asset."""

import numpy as np

from solver.arrays import Floats
from solver.contracts.rules import Underlying


def underlying_of(prices: Floats, on: Underlying) -> Floats:
    if on == "geometric":
        return np.asarray(np.exp(np.log(np.maximum(prices, 1e-300)).mean(axis=1)))
    if on == "single":
        return prices[:, -1]
    if on == "average":
        return np.asarray(prices.mean(axis=1))
    return np.asarray(prices.max(axis=1) if on == "max" else prices.min(axis=1))


def underlying_slopes(prices: Floats, on: Underlying) -> Floats:
    """Its derivative by each price. Tied leaders share it."""
    underlying = underlying_of(prices, on)[:, None]
    count = prices.shape[1]
    if on in ("max", "min"):
        leading = prices == underlying
        return np.asarray(leading / leading.sum(axis=1, keepdims=True))
    if on == "geometric":
        return np.asarray(underlying / (count * np.maximum(prices, 1e-300)))
    slopes = np.full(prices.shape, 1 / count if on == "average" else 0.0)
    slopes[:, -1] += on == "single"
    return slopes


def prices_at(expected: Floats, on: Underlying, underlyings: Floats) -> Floats:
    """[asset, underlying]. The leader moves, and the others keep their expected prices unless they would pass it."""
    if on in ("average", "geometric"):
        return np.asarray(np.outer(expected / underlying_of(expected[None], on), underlyings))
    prices = np.repeat(expected[:, None], len(underlyings), axis=1)
    if on != "single":
        prices = (np.minimum if on == "max" else np.maximum)(prices, underlyings)
    prices[-1 if on == "single" else np.argmax(expected if on == "max" else -expected)] = underlyings
    return prices
