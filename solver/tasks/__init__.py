"""The kinds of task: work other than pricing one request. docs/architecture.md says how to add one."""

from solver.tasks.backtest import BACKTEST
from solver.tasks.calibration import CALIBRATION
from solver.tasks.comparison import COMPARISON
from solver.tasks.kind import AnyKind

KINDS: dict[str, AnyKind] = {kind.name: kind for kind in (BACKTEST, CALIBRATION, COMPARISON)}
