"""Periods are settled, and banks and cycles carried, as a deal is moved on. Every figure is worked out by hand."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

import solver
from hrr_wire import parse_request
from solver.rolling import ledger_of, moved_on

PERIODS = [
    {"period": "2027-02-01/2027-02-02", "min_total": 10, "shortfall_penalty": 7},
    {"period": "2027-02-03/2027-02-04", "min_total": 10, "shortfall_penalty": 8, "carry_forward_base": 15},
    {"period": "2027-02-05/2027-02-06", "min_total": 10, "shortfall_penalty": 9},
]
MAKE_UP = {"bank": 1, "max_per_period": 4, "final_refund": 2}
CARRY_FORWARD = {"bank": 2, "max_per_period": 2.5}
TAKES = [1, 2, 9, 9, 3, 1]
AT_THE_STRIKE = np.full(6, 5.0)


def swing(curve=5, rate=0, **terms):
    schedule = {"start": "2027-02-01", "end": "2027-02-06"}
    contract = {"type": "swing", "schedule": schedule, "strike": 5, "max_volume": 10, "period_limits": PERIODS}
    market = {"valuation_date": "2027-02-01", "forward_curve": curve, "rate": rate}
    model = {"type": "mean_reverting", "speed": 1, "volatility": 0}
    return parse_request({"contract": contract | terms, "model": model, "market": market})


@pytest.mark.parametrize(
    ("terms", "settlements"),
    [
        # 7 short, so 8 are banked; 4 are free; 6 short, and the 10 that are left are refunded.
        ({"make_up": MAKE_UP}, [-7 * 7, 4 * 5, -6 * 9 + 10 * 2]),
        # A credit of 2; then 3 are carried, above the base of 15, of which 2.5 may be used.
        ({"carry_forward": CARRY_FORWARD}, [-5 * 7, 0, -3.5 * 9]),
        ({"make_up": MAKE_UP, "carry_forward": CARRY_FORWARD}, [-5 * 7, 4 * 5, -3.5 * 9 + 5.5 * 2]),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_period_is_settled_on_its_last_date(terms, settlements, order):
    request = swing(rate=0.365, period_limits=PERIODS[::order], **terms)
    cash = ledger_of(request, TAKES).cash(AT_THE_STRIKE, {})
    assert cash[::2] == approx([0, 0, 0])
    assert cash[1::2] == approx(settlements * np.exp([-0.001, -0.003, -0.005]))


def test_an_excess_is_paid_for_beside_a_bank_and_free_gas_is_not_carried_forward():
    periods = [PERIODS[0] | {"max_total": 15, "excess_penalty": 3}, *PERIODS[1:]]
    request = swing(period_limits=periods, make_up={"bank": 6}, carry_forward={})
    assert ledger_of(request, [10, 7]).cash(AT_THE_STRIKE[:2], {}) == approx([0, 6 * 5 - 2 * 3])
    assert moved_on(request, date(2027, 2, 3), [10, 7], None).contract.carry_forward.bank == 1


def test_the_banks_change_only_as_a_period_closes():
    request = swing(make_up=MAKE_UP, carry_forward=CARRY_FORWARD)
    moved = [moved_on(request, date(2027, 2, day), TAKES[: day - 1], None).contract for day in range(1, 7)]
    assert [contract.make_up.bank for contract in moved] == [1, 1, 6, 6, 2, 2]
    assert [contract.carry_forward.bank for contract in moved] == [2, 2, 0, 0, 3, 3]


@pytest.mark.parametrize("strike", [[5, 5, 4, 8, 5, 5], {"default": 5, "2027-02-03": 4, "2027-02-04": 8}])
def test_day_by_day_the_refund_stays_the_mean_strike_of_all_the_periods_dates(strike):
    request = swing(strike=strike, make_up=MAKE_UP)
    cash = []
    for day, take in enumerate(TAKES, 1):
        cash += ledger_of(request, [take]).cash(np.array([5.0]), {}).tolist()
        request = moved_on(request, date(2027, 2, day + 1), [take], None) if day < 6 else request
    assert cash == approx([0, -7 * 7, 9 * 1, 9 * -3 + 4 * 6, 0, -6 * 9 + 10 * 2])


def test_a_take_counts_toward_every_period_that_it_lies_in_and_each_pays_its_own_penalty():
    outer = {"period": "2027-02-01/2027-02-04", "min_total": 25, "shortfall_penalty": 2}
    inner = {"period": "2027-02-03/2027-02-04", "max_total": 17, "excess_penalty": 3}
    request = swing(period_limits=[inner, outer, PERIODS[0]])
    moved = moved_on(request, date(2027, 2, 4), TAKES[:3], None)
    assert [limit.volume_taken for limit in moved.contract.period_limits] == [9, 12, 3]
    assert ledger_of(moved, [9]).cash(AT_THE_STRIKE[:1], {}) == approx([-4 * 2 - 1 * 3])


def test_a_bank_that_is_not_given_after_a_period_has_ended_is_warned_of():
    def warnings(day, **make_up):
        request = swing(make_up=make_up, carry_forward={"bank": 0}, volume_taken=0)
        market = request.market.model_copy(update={"valuation_date": date(2027, 2, day)})
        return solver.price(request.model_copy(update={"market": market})).warnings

    assert warnings(2) == warnings(3, bank=0) == []
    assert warnings(3)[0].startswith("2027-02-01/2027-02-02 has ended, but make_up has no bank")


def test_withdrawals_past_a_cycle_limit_are_named():
    schedule = {"start": "2027-02-01", "end": "2027-02-02", "frequency": "hourly", "time_zone": "UTC"}
    battery = {"type": "storage", "schedule": schedule, "capacity": 2, "max_injection": 2, "max_withdrawal": 2}
    battery |= {"withdrawal_fuel": 0.1, "cycle_limits": {"per_day": 1.5, "total": 10, "used": 7}}
    request = parse_request(swing().model_dump(mode="json", exclude_unset=True) | {"contract": battery})
    first_day = [2, -2, 2, -1, *[0] * 20]
    assert list(ledger_of(request, [*first_day, 1, -2, 2, -1]).breaches()) == []
    assert list(ledger_of(request, [*first_day, 1, -2, 2, -2]).breaches()) == [
        "On 2027-02-02 it makes 2 cycles, but per_day allows 1.5.",
        "It has used 10.5 cycles, but total allows 10.",
    ]
