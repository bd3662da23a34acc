"""A contract becomes rules: positions, the moves between them, and their cash."""

from collections.abc import Callable
from typing import Any

from hrr_wire import Bermudan, MaxCall, Storage, Swing
from hrr_wire.base import Spec
from hrr_wire.errors import invalid
from solver.contracts.option import option_rules
from solver.contracts.rules import Detail, Rules
from solver.contracts.spacing import MOST_CELLS
from solver.contracts.storage import storage_rules
from solver.contracts.swing import swing_rules
from solver.market.timeline import Timeline

CONTRACTS: dict[type, Callable[[Any, Timeline, Detail], Rules]] = {
    MaxCall: option_rules,
    Bermudan: option_rules,
    Swing: swing_rules,
    Storage: storage_rules,
}


def build_rules(contract: Spec, timeline: Timeline, detail: Detail) -> Rules:
    """Raises `InvalidRequest` if the contract cannot be kept, or is of no known type."""
    if type(contract) not in CONTRACTS:
        raise invalid("/contract/type", f"the solver has no rules for a contract of type {type(contract).__name__}")
    rules = CONTRACTS[type(contract)](contract, timeline, detail)
    if detail.reachable_only or rules.is_option or rules.span / rules.rate > MOST_CELLS:
        return rules
    # The paper has every multiple of the rate on every date, even where the value does not bend.
    return rules.with_knots(rules.rate)
