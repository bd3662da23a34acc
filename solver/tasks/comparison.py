"""A comparison as a task. It is given the pairs of deals and their cash. Each pair that is repriced is a part."""

from typing import Any, NamedTuple

from hrr_wire import Method
from hrr_wire.accounts import Account
from hrr_wire.comparison import ComparisonRequest, ComparisonResult
from hrr_wire.holding import Holding
from hrr_wire.records import Comparison, ComparisonSummary
from solver.comparison import Explanation, Pair, Valued, add_up, check_currencies, compare, is_repriced
from solver.profit import Paid, with_profit
from solver.tasks.kind import Admission, Means, TaskKind

NUMBERS_PER_DEAL = 50  # It has twelve, and two ids, a label and perhaps a warning take the room of the rest.


class Compared(NamedTuple):
    pairs: list[Pair]
    paid: Paid | None = None  # None unless one book was rolled on from the other


def _read(data: Any) -> Compared:
    """Takes a `Compared`, or the pairs alone, or an object with the `pairs` and what was `paid`."""
    if isinstance(data, Compared):
        return data
    pairs, paid = (data["pairs"], data["paid"]) if isinstance(data, dict) else (data, None)
    accounts = paid and {label: Account(**account) for label, account in paid.items()}
    return Compared([(_valued(before), _valued(after)) for before, after in pairs], accounts)


def _valued(deal: list[Any] | None) -> Valued | None:
    if deal is None:
        return None
    id, label, request, holding = deal
    return Valued(id, label, request, Holding(*holding) if holding else None)


def _check(compared: Compared) -> Admission:
    check_currencies(compared.pairs)
    return Admission(None, 2 * Method().time_limit, NUMBERS_PER_DEAL * len(compared.pairs))


def _split(compared: Compared) -> list[Pair]:
    return [pair for pair in compared.pairs if is_repriced(pair)]


def _run(compared: Compared, pair: Pair, means: Means) -> ComparisonResult:
    """Gives the comparison of that pair alone. Answers are stored, so their form must stay."""
    return compare([pair], threads=means.threads)


def _combine(compared: Compared, answers: list[ComparisonResult]) -> ComparisonResult:
    change = add_up(compared.pairs, [Explanation(answer.deals[0], answer.warnings) for answer in answers])
    return with_profit(change, compared.pairs, compared.paid)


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
