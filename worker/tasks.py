"""What a horse does with a job, a task or a task's part, and what it hands back to be stored."""

import json
import lzma
from collections.abc import Callable
from typing import Any

import solver
from hrr_desk.tasks import KINDS
from hrr_wire import Progress, parse_request
from hrr_wire.errors import invalid
from hrr_wire.holding import holding_of
from solver.tasks.kind import Means
from solver.tasks.splitting import SplitTask
from worker.leases import Portion, Verdict
from worker.stored import pack, pack_json, summarise

Report = Callable[[Progress], None]


def perform(id: str, request: Any, report: Report, threads: int | None) -> Verdict:
    """Does a whole job or task. Raises what the solver raises."""
    if _kind_of(id) != "job":
        means = Means(threads, lambda share: report(Progress(phase="bounds", fraction=share)))
        return Verdict("succeeded", pack(_split(id, request).run_whole(means)))
    parsed = parse_request(request)
    result = solver.price(parsed, report, threads)
    holding = json.dumps(holding_of(parsed, result), separators=(",", ":"))
    return Verdict("succeeded", pack(result), summarise(result), holding)


class PartRunner:
    """Keeps a task from one of its parts to the next, so that a large request is sent and read only once."""

    def __init__(self, threads: int | None) -> None:
        self._means = Means(threads)
        self._task: SplitTask | None = None

    def perform(self, id: str, request: bytes, portion: Portion) -> Verdict:
        """An empty `request` stands for that of the last part. Raises what the solver raises."""
        if request:
            self._task = None  # Two large requests are never in memory at once.
            self._task = _split(id, json.loads(request))
        task = self._task
        assert task
        if task.size != portion.parts:
            raise invalid("", "the worker splits it into other parts than the API did, so it runs another release")
        if not portion.combines:
            return Verdict("succeeded", pack_json(task.run(portion.number, self._means)))
        if len(portion.answers) != portion.parts:
            raise solver.SolverError("The answers of some of its parts were deleted from the store. Send it again.")
        self._task = None
        return Verdict("succeeded", pack(task.combine([lzma.decompress(answer) for answer in portion.answers])))


def _kind_of(id: str) -> str:
    return id.partition("_")[0]


def _split(id: str, request: Any) -> SplitTask:
    if _kind_of(id) not in KINDS:
        raise invalid("", f"the worker knows no {_kind_of(id)}, so it runs an older release than the API")
    return SplitTask(KINDS[_kind_of(id)], request)
