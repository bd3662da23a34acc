"""A contract becomes rules: positions, the moves between them, and their cash."""

from collections.abc import Callable
from typing import Any, NamedTuple

from hrr_wire import Bermudan, MaxCall, Storage, Swing
from hrr_wire.base import Spec
from hrr_wire.errors import invalid
from solver.arrays import Floats
from solver.contracts.cycle_lattice import CycleLattice, cycle_level_counts
from solver.contracts.cycles import CycleRules
from solver.contracts.lattice import Lattice
from solver.contracts.ledger import LedgerRules
from solver.contracts.ledger_lattice import LedgerLattice
from solver.contracts.line import line_lattice
from solver.contracts.option import option_rules
from solver.contracts.rules import Detail, LineRules, Rules
from solver.contracts.spacing import MOST_CELLS, level_counts
from solver.contracts.storage import storage_rules
from solver.contracts.swing import swing_rules
from solver.market.timeline import Timeline

CONTRACTS: dict[type, Callable[[Any, Timeline, Detail], Rules]] = {
    MaxCall: option_rules,
    Bermudan: option_rules,
    Swing: swing_rules,
    Storage: storage_rules,
}


class LatticeKind(NamedTuple):
    build: Callable[[Any, int, bool], Lattice]  # from rules, a fineness, and whether landmarks are to be levels
    levels: Callable[[Any], Floats]  # about how many levels the coarsest has on each date; it compiles nothing


LATTICES: dict[type[Rules], LatticeKind] = {
    LineRules: LatticeKind(line_lattice, level_counts),
    LedgerRules: LatticeKind(LedgerLattice, LedgerRules.level_counts),
    CycleRules: LatticeKind(CycleLattice, cycle_level_counts),
}


def build_lattice(rules: Rules, fineness: int = 1, has_landmarks: bool = False) -> Lattice:
    return LATTICES[type(rules)].build(rules, fineness, has_landmarks)


def count_levels(rules: Rules) -> Floats:
    """Gives about how many levels open each date, then close the last."""
    return LATTICES[type(rules)].levels(rules)


def build_rules(contract: Spec, timeline: Timeline, detail: Detail) -> Rules:
    """Raises `InvalidRequest` if the contract cannot be kept, or is of no known type."""
    if type(contract) not in CONTRACTS:
        raise invalid("/contract/type", f"the solver has no rules for a contract of type {type(contract).__name__}")
    rules = CONTRACTS[type(contract)](contract, timeline, detail)
    if detail.reachable_only or rules.is_option or not isinstance(rules, LineRules):
        return rules
    if rules.span / rules.rate > MOST_CELLS:
        return rules
    # The paper has every multiple of the rate on every date, even where the value does not bend.
    return rules.with_knots(rules.rate)
