"""What a horse does for each kind of id, and what it hands back to be stored."""

import json
from collections.abc import Callable
from typing import Any

import solver
from hrr_wire import Progress, parse_request
from hrr_wire.netting import Holding, holding_of
from solver.comparison import Valued, compare
from worker.leases import Outcome
from worker.stored import pack, summarise

Report = Callable[[Progress], None]


def perform(id: str, request: Any, report: Report, threads: int | None) -> Outcome:
    """Raises what the solver raises."""
    match id.partition("_")[0]:
        case "calibration":
            return Outcome("succeeded", pack(solver.calibrate(request)))
        case "comparison":
            pairs = [(_valued(before), _valued(after)) for before, after in request]
            explained = compare(pairs, lambda share: report(Progress(phase="bounds", fraction=share)), threads)
            return Outcome("succeeded", pack(explained))
    parsed = parse_request(request)
    result = solver.price(parsed, report, threads)
    holding = json.dumps(holding_of(parsed, result), separators=(",", ":"))
    return Outcome("succeeded", pack(result), summarise(result), holding)


def _valued(deal: list[Any] | None) -> Valued | None:
    if deal is None:
        return None
    id, label, request, holding = deal
    return Valued(id, label, request, Holding(*holding) if holding else None)
