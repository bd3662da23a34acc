"""Refuses a risk request that could not be worked out, and warns of what its figures leave out."""

from collections.abc import Iterator

import numpy as np

import solver
from hrr_desk.risk.curves import MovableCurve
from hrr_desk.risk.shocks import WhatIfs, has_model
from hrr_desk.risk.study import RiskStudy
from hrr_wire import Fault, InvalidRequest
from hrr_wire.errors import invalid
from hrr_wire.request import is_forward
from hrr_wire.risk import MAX_REVALUATIONS
from solver.market.curves import in_brief


def check_study(study: RiskStudy) -> None:
    """Raises `InvalidRequest` for a deal that cannot be priced, as it is or under a ladder or a stress."""
    if (count := study.size * len(study.deals)) > MAX_REVALUATIONS:
        raise invalid("", f"it takes {count:,} revaluations, and the limit is {MAX_REVALUATIONS:,}")
    for deal in study.deals:
        try:
            solver.check(deal.request)
        except InvalidRequest as error:
            faults = [Fault(f"/deals/{deal.place}{pointer}", detail) for pointer, detail in error.faults]
            raise InvalidRequest(faults) from None
    for case in [*study.steps, *study.stresses]:
        _check_case(study, case)
    if study.misfits and not any(has_model(deal.data, study.misfits[0].model_type) for deal in study.deals):
        raise invalid("/calibration/model", f"it is a fit of {study.misfits[0].model_type}, which no deal is priced by")


def study_warnings(study: RiskStudy) -> list[str]:
    requests = [deal.data for deal in study.deals]
    cases = {case.pointer: case for case in [*study.steps, *study.stresses]}  # One step speaks for its ladder.
    partial = [note for case in cases.values() for note in case.notes(requests)]
    return [*study.notes, *dict.fromkeys(partial), *_of_the_model(study), *_of_the_history(study)]


def _check_case(study: RiskStudy, case: WhatIfs) -> None:
    case.notes([deal.data for deal in study.deals])
    for deal in study.deals:
        if (changed := case.applied(deal.data)) != deal.data:
            try:
                solver.check(changed)
            except InvalidRequest as error:
                detail = f"{deal.name} cannot be priced under {case.name}: {error.faults[0].detail}"
                raise invalid(case.pointer, detail) from None


def _of_the_model(study: RiskStudy) -> Iterator[str]:
    fit = study.spec.calibration
    if fit is None:
        return
    modelled = [deal for deal in study.deals if not is_forward(deal.data)]
    alike = [deal for deal in modelled if has_model(deal.data, study.misfits[0].model_type)]
    if others := [deal.name for deal in modelled if not has_model(deal.data, study.misfits[0].model_type)]:
        yield f"These deals have another type of model than the calibration, and stay still: {in_brief(others)}."
    if apart := [deal.name for deal in alike if deal.data["model"] | fit.model != deal.data["model"]]:
        yield f"These deals' parameters are not the calibration's, and are moved from their own: {in_brief(apart)}."


def _of_the_history(study: RiskStudy) -> Iterator[str]:
    if not study.days:
        return
    left_out = []
    beyond = []
    for deal in study.deals:
        if not (moves := study.moves_of(deal)):
            left_out.append(deal.name)
            continue
        reach = np.median([moves.by_day[day].ahead[-1] for day in study.days])
        if MovableCurve(deal.request).months_ahead[-1] > reach:
            beyond.append(deal.name)
    if left_out:
        yield f"These deals have no curve that a history moves, and add nothing to value at risk: {in_brief(left_out)}."
    if beyond:
        yield (
            f"These deals deliver further ahead than the history quotes: {in_brief(beyond)}. "
            "Those months all move as its farthest does, so the spreads between them show no risk."
        )
