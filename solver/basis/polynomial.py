"""The paper's bases: all monomials up to a degree, perhaps of the sorted prices, perhaps with the payoff."""

import math
from itertools import combinations_with_replacement

import numpy as np

from hrr_wire import PolynomialBasis
from solver.basis.program import ONE, Basis, Builder
from solver.contracts.rules import Rules
from solver.kernels.features import pick_variables
from solver.kernels.stages import Stage, table
from solver.models.base import Model


def polynomial_size(spec: PolynomialBasis, model: Model) -> int:
    return math.comb(len(spec.on or model.variables) + spec.degree, spec.degree) + spec.payoff


def polynomial_basis(spec: PolynomialBasis, model: Model, rules: Rules) -> Basis:
    picks = model.variables[list(spec.on)] if spec.on else model.variables
    ranks = int(picks.max()) + 1 if spec.sorted else 0
    # Centred, the monomials span the same functions and are far less collinear.
    centres = (np.sort(model.today[: model.prices])[::-1] if spec.sorted else model.today)[picks]
    gains = rules.terms[:, None, 2:4]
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
    layout, picking = builder.build(rules.ends_at_price), table(picks, centres, [model.prices, model.kind, ranks])
    return Basis(None, 0, Stage(pick_variables, payoffs, picking), layout, 0.15 * (1 + ranks) * model.prices)
