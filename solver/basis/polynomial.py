"""The paper's bases: all monomials up to a degree, perhaps of the sorted prices, perhaps with the payoff."""

import math
from itertools import combinations_with_replacement

import numpy as np

from hrr_wire import PolynomialBasis
from solver.arrays import Tiles, Workspace
from solver.basis.program import ONE, Basis, Builder
from solver.contracts.rules import Rules
from solver.kernels.features import SPARE_RANKS, pick_variables
from solver.models.base import Model


def polynomial_size(spec: PolynomialBasis, model: Model) -> int:
    return math.comb(len(spec.on or model.variables) + spec.degree, spec.degree) + spec.payoff


class Polynomials(Basis):
    def __init__(self, spec: PolynomialBasis, model: Model, rules: Rules) -> None:
        picks = model.variables[list(spec.on)] if spec.on else model.variables
        ranks = int(picks.max()) + 1 if spec.sorted else 0
        # Centred, the monomials span the same functions and are far less collinear.
        centres = (np.sort(model.today[: model.prices])[::-1] if spec.sorted else model.today)[picks]
        gains = rules.terms[:, 2:4]
        payoffs = gains / abs(gains[:, :1]) if spec.payoff else np.zeros((len(gains), 0))
        self.picking = model.prices, model.kind, picks, ranks, centres, payoffs  # the arguments of `pick_variables`
        self.signal_count = 1 + len(picks) + spec.payoff
        builder = Builder(self.signal_count)
        monomials: dict[tuple[int, ...], int] = {(): ONE}
        for degree in range(1, spec.degree + 1):
            for powers in combinations_with_replacement(range(len(picks)), degree):
                monomials[powers] = builder.product(monomials[powers[:-1]], 2 + powers[-1])
                builder.add(monomials[powers])
        if spec.payoff:
            builder.add(self.signal_count)
        self.program = builder.build(rules.ends_at_price)
        self.cost = 0.08 * (self.program.rows + ranks * model.prices)

    def signals(self, date: int, state: Tiles, work: Workspace, name: str = "signals") -> Tiles:
        prices, kind, picks, ranks, centres, payoffs = self.picking
        out = work.tiles(name, len(state), self.signal_count)
        pick_variables(
            state,
            prices,
            kind,
            picks,
            ranks,
            centres,
            payoffs[date],
            work.tiles("ranked", 1, prices + SPARE_RANKS),
            out,
        )
        return out
