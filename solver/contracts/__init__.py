"""A contract becomes rules: positions, the moves between them, and their cash."""

from hrr_wire import Storage
from hrr_wire.contracts import Contract, Option
from solver.contracts.option import option_rules
from solver.contracts.rules import Rules
from solver.contracts.spacing import MOST_CELLS
from solver.contracts.storage import storage_rules
from solver.contracts.swing import swing_rules
from solver.timeline import Timeline


def build_rules(contract: Contract, timeline: Timeline, reachable_only: bool = True, fineness: int = 1) -> Rules:
    """Raises `InvalidRequest` if the contract cannot be kept. `fineness` multiplies the tracks of period limits."""
    if isinstance(contract, Option):
        return option_rules(contract, timeline, reachable_only)
    if isinstance(contract, Storage):
        rules = storage_rules(contract, timeline, reachable_only)
    else:
        rules = swing_rules(contract, timeline, reachable_only, fineness)
    if reachable_only or rules.span / rules.rate > MOST_CELLS:
        return rules
    # The paper has every multiple of the rate on every date, even where the value does not bend.
    return rules.with_knots(rules.rate)
