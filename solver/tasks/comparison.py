"""A comparison as a task. Its request is the pairs of deals, and each pair that is repriced is a part."""

from typing import Any

from hrr_wire import Method
from hrr_wire.comparison import ComparisonRequest, ComparisonResult
from hrr_wire.holding import Holding
from hrr_wire.records import Comparison, ComparisonSummary
from solver.comparison import Explanation, Pair, Valued, add_up, check_currencies, compare, is_repriced
from solver.tasks.kind import Admission, Means, TaskKind

NUMBERS_PER_DEAL = 46  # It has ten, and two ids, a label and perhaps a warning take the room of the rest.


def _read(data: Any) -> list[Pair]:
    return [(_valued(before), _valued(after)) for before, after in data]


def _valued(deal: list[Any] | None) -> Valued | None:
    if deal is None:
        return None
    id, label, request, holding = deal
    return Valued(id, label, request, Holding(*holding) if holding else None)


def _check(pairs: list[Pair]) -> Admission:
    check_currencies(pairs)
    return Admission(None, 2 * Method().time_limit, NUMBERS_PER_DEAL * len(pairs))


def _split(pairs: list[Pair]) -> list[Pair]:
    return [pair for pair in pairs if is_repriced(pair)]


def _run(pairs: list[Pair], pair: Pair, means: Means) -> ComparisonResult:
    """Gives the comparison of that pair alone. Answers are stored, so their form must stay."""
    return compare([pair], threads=means.threads)


def _combine(pairs: list[Pair], answers: list[ComparisonResult]) -> ComparisonResult:
    return add_up(pairs, [Explanation(answer.deals[0], answer.warnings) for answer in answers])


COMPARISON = TaskKind(
    name="comparison",
    about="Queues an explanation of the change in value between two jobs, or two batches whose deals share labels.",
    spec=ComparisonRequest,
    example={"label": "since yesterday", "from": "job_0123456789abcdef0123", "to": "job_456789abcdef01234567"},
    record=Comparison,
    summary=ComparisonSummary,
    answer=ComparisonResult,
    read=_read,
    check=_check,
    split=_split,
    run=_run,
    combine=_combine,
)
