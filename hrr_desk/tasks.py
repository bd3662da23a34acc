"""Every kind of task: the solver's, and those that need a desk's what-ifs or its books."""

from collections import ChainMap

import solver.tasks
from hrr_desk.mornings.task import ROLL
from hrr_desk.risk.task import RISK
from solver.tasks.kind import AnyKind

_OF_THE_DESK: dict[str, AnyKind] = {kind.name: kind for kind in (RISK, ROLL)}

KINDS = ChainMap(_OF_THE_DESK, solver.tasks.KINDS)
