"""A comparison as a task. Its request is the pairs of deals, and each pair that is repriced is a part."""

import math
from collections.abc import Sequence
from typing import Any

from hrr_wire import Method
from hrr_wire.comparison import Change, ComparisonRequest, ComparisonResult, Step
from hrr_wire.holding import Holding
from hrr_wire.records import Comparison, ComparisonSummary
from solver.comparison import STEPS, Pair, Valued, check_currencies, compare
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
    return [pair for pair in pairs if _is_repriced(pair)]


def _is_repriced(pair: Pair) -> bool:
    return all(deal and deal.holding for deal in pair)


def _run(pairs: list[Pair], pair: Pair, means: Means) -> ComparisonResult:
    return compare([pair], threads=means.threads)


def _combine(pairs: list[Pair], answers: list[ComparisonResult]) -> ComparisonResult:
    others = compare([pair for pair in pairs if not _is_repriced(pair)])
    warnings = list(others.warnings)
    for answer in answers:
        whose = f"{answer.deals[0].label}: " if len(pairs) > 1 else ""
        warnings += [whose + warning for warning in answer.warnings]
    changes = [total for result in (others, *answers) for total in result.totals]
    currencies = sorted({change.currency for change in changes}, key=lambda name: name or "")
    totals = [_added([change for change in changes if change.currency == currency]) for currency in currencies]
    whole = dict(totals[0]) if len(totals) == 1 else dict.fromkeys(Change.model_fields) | {"steps": []}
    deals = [answer.deals[0] for answer in answers]
    return others.model_copy(update=whole | {"totals": totals, "deals": deals, "warnings": warnings})


def _added(changes: Sequence[Change]) -> Change:
    """The sum of changes that are in one currency."""
    names = Change.model_fields.keys() - {"currency", "steps"}
    figures = {name: math.fsum(getattr(change, name) for change in changes) for name in names}
    steps = [
        Step(name=name, value=math.fsum(change.steps[place].value for change in changes))
        for place, name in enumerate(STEPS)
    ]
    return Change(currency=changes[0].currency, steps=steps, **figures)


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
