"""A contract becomes rules: positions, the moves between them, and their cash."""

from solver.contracts.option import option_rules
from solver.contracts.rules import Rules
from solver.contracts.storage import storage_rules
from solver.contracts.swing import swing_rules
from solver.spec import Storage, Swing
from solver.spec.contracts import Contract
from solver.timeline import Timeline


def build_rules(contract: Contract, timeline: Timeline, reachable_only: bool = True, fineness: int = 1) -> Rules:
    """Raises `InvalidRequest` if the contract cannot be kept. `fineness` multiplies the rows of period limits."""
    if isinstance(contract, Storage):
        return storage_rules(contract, timeline, reachable_only)
    if isinstance(contract, Swing):
        return swing_rules(contract, timeline, reachable_only, fineness)
    return option_rules(contract, timeline, reachable_only)
