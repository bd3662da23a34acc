"""The paper's algorithm B in plain NumPy: the baseline that speed is measured against. Do not tune it."""

from itertools import combinations_with_replacement

import numpy as np

from solver.arrays import Floats

SPOT, STRIKE, RATE, DIVIDEND, VOLATILITY, MATURITY, STEPS = 100.0, 100.0, 0.05, 0.1, 0.2, 3.0, 9
DT = MATURITY / STEPS
CHUNK = 100_000  # pricing paths come in whole chunks


def advance(prices: Floats, rng: np.random.Generator) -> Floats:
    """One step, sorted: the assets are alike, so their order carries nothing."""
    shocks = VOLATILITY * np.sqrt(DT) * rng.standard_normal(prices.shape)
    return np.sort(prices * np.exp((RATE - DIVIDEND - VOLATILITY**2 / 2) * DT + shocks), axis=1)


def payoff(j: int, prices: Floats) -> Floats:
    return np.exp(-RATE * j * DT) * np.maximum(prices[:, -1] - STRIKE, 0)


def monomials(prices: Floats, degree: int) -> Floats:
    scaled = (prices / SPOT - 1).T.copy()
    rows: dict[tuple[int, ...], Floats] = {(): np.ones(len(prices))}
    for order in range(1, degree + 1):
        for term in combinations_with_replacement(range(len(scaled)), order):
            rows[term] = rows[term[:-1]] * scaled[term[-1]]
    return np.array(list(rows.values())).T


def lower_bound(training_paths: int, pricing_paths: int, assets: int = 5, degree: int = 2, depth: int = 1) -> float:
    rng = np.random.default_rng(0)
    weights: dict[tuple[int, int], Floats] = {}

    def continuation(level: int, j: int, prices: Floats, basis: Floats) -> Floats | float:
        if j == STEPS:
            return 0.0
        if level == 0:
            return basis @ weights[level, j]
        return basis @ weights[level, j][:-1] + weights[level, j][-1] * value(level - 1, j + 1, prices, basis)

    def value(level: int, j: int, prices: Floats, basis: Floats) -> Floats:
        return np.maximum(payoff(j, prices), continuation(level, j, prices, basis))

    paths = [np.full((training_paths, assets), SPOT)]
    for _ in range(STEPS):
        paths.append(advance(paths[-1], rng))
    target = payoff(STEPS, paths[STEPS])
    for j in range(STEPS - 1, 0, -1):
        basis = monomials(paths[j], degree)
        for level in range(depth + 1):
            design = np.column_stack([basis, value(level - 1, j + 1, paths[j], basis)]) if level else basis
            weights[level, j] = np.linalg.lstsq(design.T @ design, design.T @ target, rcond=None)[0]
        target = value(depth, j, paths[j], basis)

    total, chunk = 0.0, CHUNK
    for _ in range(pricing_paths // chunk):
        prices = np.full((chunk, assets), SPOT)
        for j in range(1, STEPS + 1):
            prices = advance(prices, rng)
            cash = payoff(j, prices)
            stop = (cash > 0) & (cash >= continuation(depth, j, prices, monomials(prices, degree)))
            total += cash[stop].sum()
            prices = prices[~stop]
    return total / pricing_paths
