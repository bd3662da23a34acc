"""A swing's best takes on known gains, with make-up and carry-forward banks.

The order in which the banks are used is not the holder's to choose, so the problem is not concave. Each period's
offers are sorted, and a small mixed-integer programme then chooses the periods' totals.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.bounds.programme import Linear, Programme
from solver.bounds.takes import Offers, free_dates, limited
from solver.contracts.banks import Clause
from solver.contracts.ledger import LedgerRules
from solver.contracts.limits import Limit

GROWTH = 1.5  # of the runs of offers that are merged, with their distance from the policy's own total


class Solved(NamedTuple):
    value: float  # no less than the best
    accepted: list[Floats]  # by group of dates: how much of each offer


def best_banked_plan(rules: LedgerRules, gains: Floats) -> tuple[float, Floats]:
    """Gives the best plan's value, and its take on each date."""
    groups = _groups(rules, Offers.of(gains[None], rules.room, traced=True))
    pieces = [(group.gains[0], group.sizes[0]) for group in groups]
    solved = _solve(rules, pieces, np.zeros((len(rules.banked_periods), 2)))
    takes = np.zeros(rules.dates)
    for group, accepted in zip(groups, solved.accepted, strict=True):
        takes += group.takes(accepted, rules.dates)
    return solved.value + sum(float(group.sure_value[0]) for group in groups), takes


def best_banked_values(
    rules: LedgerRules, gains: Floats, bank_charges: Floats, own_takes: Floats, tick: Callable[[], None]
) -> Floats:
    """Gives by path no less than the best plan's value, and just that if it lies near the plan `own_takes`.

    `bank_charges` is [path, period, bank]: what each unit costs that is in the bank as the period opens.
    """
    groups = _groups(rules, Offers.of(gains, rules.room))
    totals = [own_takes[:, period.dates].sum(axis=1) - period.reach.low for period in rules.banked_periods]
    totals.append(own_takes[:, free_dates(rules.banked_periods, range(rules.dates))].sum(axis=1))
    values = np.sum([group.sure_value for group in groups], axis=0)
    for path in range(len(gains)):
        pairs = zip(groups, totals, strict=True)
        pieces = [_merged(group.gains[path], group.sizes[path], total[path]) for group, total in pairs]
        values[path] += _solve(rules, pieces, bank_charges[path]).value
        tick()
    return np.asarray(values)


def _groups(rules: LedgerRules, by_date: Offers) -> list[Offers]:
    """Gives each period's offers, then those of the dates outside all periods, each best first."""
    periods = rules.banked_periods
    groups = [limited(by_date.picked(slice(period.dates.start, period.dates.stop)), period) for period in periods]
    return [*groups, by_date.picked(free_dates(periods, range(rules.dates))).best_first()]


def _merged(gains: Floats, sizes: Floats, total: float) -> tuple[Floats, Floats]:
    """Gives fewer offers that earn no less at any total, and the same near this one.

    A run of offers becomes two: one at its best gain and one at its worst, which have its volume and its value.
    """
    count = len(gains)
    centre = int(np.cumsum(sizes).searchsorted(total))
    steps = np.rint(2 * (GROWTH ** np.arange(np.log(count + 2) / np.log(GROWTH)) - 1)).astype(int)
    firsts = np.unique(np.r_[0, centre - 2 * steps, centre + 2 * steps].clip(0, count))
    firsts = firsts[firsts < count]
    if 2 * len(firsts) >= count:
        return gains, sizes
    best, worst = gains[firsts], gains[np.r_[firsts[1:], count] - 1]
    volumes, values = np.add.reduceat(sizes, firsts), np.add.reduceat(gains * sizes, firsts)
    at_best = np.clip((values - worst * volumes) / np.maximum(best - worst, 1e-300), 0, volumes)
    return np.r_[best, worst], np.r_[at_best, volumes - at_best]


def _solve(rules: LedgerRules, pieces: Sequence[tuple[Floats, Floats]], bank_charges: Floats) -> Solved:
    """`pieces` has each group's gains and sizes."""
    programme = Programme(unit=rules.rate)
    offers = [programme.offers(gains, sizes) for gains, sizes in pieces]
    make_up, carried = (Linear.constant(clause.opening if clause else 0.0) for clause in rules.clauses[:2])
    whole = offers[-1].total
    for period, offered, (make_up_charge, carried_charge) in zip(
        rules.banked_periods, offers, bank_charges, strict=False
    ):
        programme.earn(make_up * -make_up_charge + carried * -carried_charge)
        total = offered.total + period.reach.low
        make_up, carried = _settle(programme, rules, period, total, (make_up, carried))
        whole += total
    programme.earn(make_up * rules.clauses.final_refund)
    for limit in rules.limits:
        if not limit.bank:  # the contract's own totals
            programme.keep(whole, *limit.reach)
            programme.earn(programme.at_least_zero(limit.soft.low - whole) * -limit.shortfall)
            programme.earn(programme.at_least_zero(whole - limit.soft.high) * -limit.excess)
    value, solution = programme.solve()
    return Solved(value, [offered.accepted(solution) for offered in offers])


def _settle(
    programme: Programme, rules: LedgerRules, period: Limit, total: Linear, banks: tuple[Linear, Linear]
) -> tuple[Linear, Linear]:
    """Adds one period's settlement, and gives the banks after it."""
    assert period.bank
    bank, (make_up, carried) = period.bank, banks
    met = programme.least_of(total, Linear.constant(bank.minimum))
    under = (bank.minimum - met).within(0, np.inf)
    over = (total - met).within(0, total.high - bank.minimum)

    def used(clause: Clause | None, held: Linear, wanted: Linear) -> Linear:
        return programme.least_of(held, Linear.constant(clause.most_used), wanted) if clause else Linear.constant(0)

    credit = used(rules.clauses.carry_forward, carried, under)
    free = used(rules.clauses.make_up, make_up, over)
    unpaid = (under - credit).within(0, np.inf)
    programme.earn(free * bank.refund - unpaid * bank.penalty)
    if rules.clauses.make_up:
        make_up = (make_up + unpaid - free).within(0, np.inf)
    if rules.clauses.carry_forward:
        # Of what lies above the minimum, neither the free gas nor what is below the base is carried.
        added = (over - free).within(0, np.inf)
        if bank.base > bank.minimum:
            added = programme.least_of(
                added, (total - programme.least_of(total, Linear.constant(bank.base))).within(0, np.inf)
            )
        carried = (carried + added - credit).within(0, np.inf)
    return make_up, carried
