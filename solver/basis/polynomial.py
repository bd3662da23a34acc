"""The paper's bases: all monomials up to a degree, perhaps of the sorted prices, perhaps with the payoff."""

import math
from itertools import combinations_with_replacement

import numpy as np

from hrr_wire import PolynomialBasis
from solver.basis.program import ONE, Basis, Builder
from solver.contracts.rules import Rules
from solver.kernels.features import pick_variables
from solver.kernels.stages import Stage, table
from solver.models.description import Description


def polynomial_size(spec: PolynomialBasis, model: Description) -> int:
    return math.comb(len(spec.on or model.variables) + spec.degree, spec.degree) + spec.payoff


def polynomial_basis(spec: PolynomialBasis, model: Description, rules: Rules) -> Basis:
    picks = model.variables[list(spec.on)] if spec.on else model.variables
    ranks = int(picks.max()) + 1 if spec.sorted else 0
    # Centred, the monomials span the same functions and are far less collinear.
    centres = (np.sort(model.today[: model.prices])[::-1] if spec.sorted else model.today)[picks]
    gains = np.column_stack(rules.cash.up)[:, None]
    payoffs = gains / abs(gains[:, :, :1]) if spec.payoff else gains[:1, :0]
    signals = 1 + len(picks) + spec.payoff
    builder = Builder(signals)
    monomials: dict[tuple[int, ...], int] = {(): ONE}
    for degree in range(1, spec.degree + 1):
        for powers in combinations_with_replacement(range(len(picks)), degree):
            monomials[powers] = builder.product(monomials[powers[:-1]], 2 + powers[-1])
            builder.add(monomials[powers])
    if spec.payoff:
        builder.add(signals)
    picking = Stage(pick_variables, payoffs, table(picks, centres, [model.prices, model.kind, ranks]))
    cost = 0.15 * (1 + ranks) * model.prices
    return Basis(None, 0, picking, builder.build(rules.ends_at_price), cost, model.spare_rows)
