"""A risk report as a task. A part revalues one deal in a run of the cases."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hrr_desk.risk.checks import check_study, study_warnings
from hrr_desk.risk.revaluing import TIME_FACTOR, Revaluer
from hrr_desk.risk.study import RiskStudy, StudiedDeal, read_study
from hrr_wire import InvalidRequest
from hrr_wire.deal import common_day
from hrr_wire.errors import invalid
from hrr_wire.risk import HistoricalDay, ParameterRange, Risk, RiskDeal, RiskRequest, RiskResult, Shock
from solver.tasks.kind import Admission, Means, TaskKind

CASES_IN_A_PART = 125  # Each part values its deal unchanged too, which then costs little.
TAILS = {"0.95": 20, "0.99": 100}  # one day in so many is beyond each confidence
WORST_DAYS = 10

_EXAMPLE = {
    "label": "a winter swing, on other curves",
    "deals": [
        {
            "contract": {
                "type": "swing",
                "schedule": {"start": "2027-10-01", "end": "2027-10-31"},
                "strike": 30,
                "max_volume": 10,
                "max_total": 200,
            },
            "model": {"type": "mean_reverting", "speed": 12, "volatility": 0.9},
            "market": {"valuation_date": "2027-09-01", "quotes": {"2027-10": 30.5}},
        }
    ],
    "ladders": ["market.quotes+=-1,1"],
    "stresses": {"cold": ["market.quotes*=1.3", "model.volatility*=1.5"]},
}


class Run(NamedTuple):
    deal: StudiedDeal
    cases: range


class Revalued(NamedTuple):
    value: float
    changes: list[float | None]  # None where a parameter's move leaves no valid model


def _check(study: RiskStudy) -> Admission:
    check_study(study)
    longest = max(deal.request.method.time_limit for deal in study.deals)
    numbers = 2 * (study.size + 20) * (len(study.deals) + 5)
    seconds = TIME_FACTOR * longest * (2 + min(study.size, CASES_IN_A_PART))
    return Admission(study.spec.label, seconds, numbers, study_warnings(study))


def _split(study: RiskStudy) -> list[Run]:
    firsts = range(0, study.size, CASES_IN_A_PART)
    return [Run(deal, range(study.size)[first : first + CASES_IN_A_PART]) for deal in study.deals for first in firsts]


def _run(study: RiskStudy, run: Run, means: Means) -> Revalued:
    revaluer = Revaluer(run.deal.data, means.threads)
    first_day = study.size - len(study.days)
    changes: list[float | None] = []
    for case, request in zip(run.cases, study.requests(run.deal, run.cases), strict=True):
        try:
            changes.append(revaluer.change(request))
        except InvalidRequest as error:
            if not first_day - len(study.misfits) <= case < first_day:
                under = f"the move of {study.days[case - first_day]}" if case >= first_day else "a what-if"
                raise invalid("", f"{run.deal.name} cannot be priced under {under}: {error.faults[0].detail}") from None
            changes.append(None)
        means.report(len(changes) / len(run.cases))
    return Revalued(revaluer.value, changes)


def _combine(study: RiskStudy, answers: list[Revalued]) -> RiskResult:
    values: dict[int, float] = {}
    changes: dict[int, list[float | None]] = {}
    for run, answer in zip(_split(study), answers, strict=True):
        values[run.deal.place] = answer.value
        changes.setdefault(run.deal.place, []).extend(answer.changes)
    by_case = iter(zip(*changes.values(), strict=True))
    shocks = [_shock(step.name, next(by_case)) for step in study.steps]
    stresses = [_shock(stress.name, next(by_case)) for stress in study.stresses]
    ranges = [
        ParameterRange(
            parameter=parameter.name,
            fitted=parameter.fitted,
            standard_error=parameter.error,
            change_down=_total(next(by_case)),
            change_up=_total(next(by_case)),
        )
        for _, parameter, _ in study.misfits[::2]
    ]
    days = [HistoricalDay(date=day, change=_total(next(by_case)) or 0.0) for day in study.days]
    worst = sorted(days, key=lambda day: day.change)
    tails = {name: [0.0 - day.change for day in worst[: math.ceil(len(days) / one)]] for name, one in TAILS.items()}
    requests = [deal.request for deal in study.deals]
    return RiskResult(
        currency=next((request.market.currency for request in requests if request.market.currency), None),
        valuation_date=common_day(request.market.valuation_date for request in requests) or None,
        value=math.fsum(values.values()),
        deals=[RiskDeal(label=one.name, quantity=one.request.quantity, value=values[one.place]) for one in study.deals],
        shocks=shocks,
        stresses=stresses,
        model_uncertainty=ranges,
        value_at_risk={name: losses[-1] for name, losses in tails.items()} if days else None,
        expected_shortfall={name: math.fsum(losses) / len(losses) for name, losses in tails.items()} if days else None,
        worst_days=worst[:WORST_DAYS],
        days=days,
        warnings=study_warnings(study),
    )


def _total(by_deal: Sequence[float | None]) -> float | None:
    return None if None in by_deal else math.fsum(change or 0.0 for change in by_deal)


def _shock(name: str, by_deal: Sequence[float | None]) -> Shock:
    changes = [change or 0.0 for change in by_deal]
    return Shock(name=name, change=math.fsum(changes), by_deal=changes)


RISK = TaskKind(
    name="risk",
    about="Queues the revaluation of deals under ladders, stresses, a model's errors and a history's daily moves.",
    spec=RiskRequest,
    example=_EXAMPLE,
    record=Risk,
    answer=Revalued,
    read=read_study,
    check=_check,
    split=_split,
    run=_run,
    combine=_combine,
)
