"""Each kind of lattice's way to its plans with hindsight."""

from typing import Any

from solver.bounds.cycles import CycleHindsight
from solver.bounds.hindsight import Hindsight
from solver.bounds.ledger import LedgerHindsight
from solver.bounds.line import LineHindsight
from solver.contracts.cycle_lattice import CycleLattice
from solver.contracts.lattice import Lattice
from solver.contracts.ledger_lattice import LedgerLattice
from solver.contracts.line import LineLattice

HINDSIGHTS: dict[type[Lattice], type[Hindsight[Any]]] = {
    LineLattice: LineHindsight,
    LedgerLattice: LedgerHindsight,
    CycleLattice: CycleHindsight,
}


def hindsight_for(lattice: Lattice) -> Hindsight[Any]:
    return HINDSIGHTS[type(lattice)](lattice)
