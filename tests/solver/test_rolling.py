"""A request that is moved on in time is the same deal."""

from datetime import date

import numpy as np
import pytest

import solver
from hrr_wire import parse_request
from hrr_wire.holding import holding_of
from solver.comparison import Valued, compare
from solver.rolling import ledger_of, moved_by_months, moved_on

PRICES = [30.0, 33.0, 29.0, 34.0, 35.0, 31.0]
STRIKES = [30.0, 30.5, 31.0, 31.5, 32.0, 32.5]


def on_day(day):
    """With lists that leave the past dates out."""
    schedule = {"start": "2027-06-01", "end": "2027-06-06"}
    request = {
        "contract": {"type": "swing", "strike": STRIKES[day - 1 :], "max_volume": 10, "schedule": schedule},
        "model": {"type": "forward_factors", "factors": [{"speed": 1, "volatility": [0] * (7 - day)}]},
        "market": {"valuation_date": f"2027-06-0{day}", "forward_curve": PRICES[day - 1 :]},
    }
    return Valued(str(day), "swing", request, holding_of(parse_request(request), solver.price(request)))


def test_a_pure_roll_of_the_date_is_all_time_when_curves_are_lists():
    change = compare([(on_day(2), on_day(3))])
    moved = {step.name: step.value for step in change.steps if step.value}
    assert moved == {"time_and_position": pytest.approx(-10 * (33.0 - 30.5))}
    assert change.warnings == []


CERTAIN = {"type": "mean_reverting", "speed": 1, "volatility": 0}


def deal(contract, today="2027-01-31", **market):
    market = {"valuation_date": today, "forward_curve": 30, **market}
    return parse_request({"contract": contract, "model": CERTAIN, "market": market})


def test_every_date_of_a_request_moves_by_months_and_a_last_day_stays_last():
    def swing(start, end, holiday, period, month, hour):
        schedule = {"start": start, "end": end, "except": [holiday], "frequency": "hourly", "time_zone": "Europe/Paris"}
        return {
            "type": "swing",
            "schedule": schedule,
            "max_volume": {"default": 1, period: 2, hour: 0},
            "period_limits": [{"period": period, "max_total": 5}],
            "index": {"fixing": "last_day", "fixings": {month: 30}},
        }

    first = swing("2027-02-01", "2027-02-28", "2027-02-10", "2027-Q1", "2027-02", "2027-02-03T08:00+01:00")
    later = swing(
        "2027-04-01", "2027-04-30", "2027-04-10", "2027-03-01/2027-05-31", "2027-04", "2027-04-03T08:00+02:00"
    )
    moved = moved_by_months(deal(first, rate={"2027-04-30": 0.03}), 2)
    assert moved == deal(later, "2027-03-31", rate={"2027-06-30": 0.03})


def test_a_ratchets_first_day_moves_too():
    table = [{"inventory": 0, "max_injection": 1, "max_withdrawal": 1}]
    ratchets = [{"table": table}, {"from": "2027-02-10", "table": table}]
    storage = {"type": "storage", "capacity": 5, "ratchets": ratchets, "schedule": {"dates": ["2027-02-01"]}}
    assert [ratchet.from_ for ratchet in moved_by_months(deal(storage), 12).contract.ratchets] == [
        None,
        date(2028, 2, 10),
    ]


FEBRUARY = {"start": "2027-02-01", "end": "2027-02-06"}
LEAKY = {"type": "storage", "schedule": FEBRUARY, "capacity": 20, "initial_inventory": 10, "loss": 0.1}
LEAKY |= {"max_injection": 4, "max_withdrawal": 4, "injection_fuel": 0.5, "withdrawal_cost": 2, "holding_cost": 0.1}


def test_an_inventory_moves_on_by_its_flows_and_its_loss():
    moved = moved_on(deal(LEAKY), date(2027, 2, 3), [4, -1], None)
    assert moved.contract.initial_inventory == pytest.approx((10 * 0.9 + 4) * 0.9 - 1)
    assert moved.market.valuation_date == date(2027, 2, 3)
    cash = ledger_of(deal(LEAKY), [4, -1]).cash(np.array([20.0, 30.0]), {})
    assert cash == pytest.approx([-4 * 1.5 * 20 - 1, 30 - 2 - 1.3])


def test_a_flow_that_the_limits_cannot_explain_is_named():
    assert list(ledger_of(deal(LEAKY), [4, -1]).breaches()) == []
    assert list(ledger_of(deal(LEAKY), [0, 15]).breaches()) == [
        "On 2027-02-02 the injection is 15, but max_injection allows 4.",
        "On 2027-02-02 the closing inventory is 23.1, but it may be at most 20.",
    ]
    swing = {"type": "swing", "schedule": FEBRUARY, "strike": 1, "max_volume": 2, "max_total": 3, "refraction": 2}
    assert list(ledger_of(deal(swing), [2, 2]).breaches()) == [
        "There are takes on 2027-02-01 and 2027-02-02, but refraction asks for 2 steps between two.",
        "In all, 4 is taken, but max_total is 3.",
    ]


def test_takes_count_toward_their_periods_and_a_lock_outlasts_the_day():
    periods = [
        {"period": "2027-02-01/2027-02-02", "min_total": 3, "shortfall_penalty": 7},
        {"period": "2027-02-03/2027-02-06", "max_total": 4},
    ]
    swing = {"type": "swing", "schedule": FEBRUARY, "strike": 1, "max_volume": 2, "refraction": 2}
    request = deal({**swing, "period_limits": periods})
    moved = moved_on(request, date(2027, 2, 4), [2, 0, 1], None).contract
    assert (moved.volume_taken, [limit.volume_taken for limit in moved.period_limits]) == (3, [2, 1])
    assert moved.max_volume == (0, 2, 2)
    assert ledger_of(request, [2, 0, 1]).cash(np.full(3, 5.0), {}) == pytest.approx([8, -7, 4])


def test_an_index_gathers_each_weekday_and_then_fixes():
    index = {"fixing": "average", "average_so_far": 20}
    swing = {"type": "swing", "schedule": {"start": "2027-03-01", "end": "2027-04-30"}, "max_volume": 1, "index": index}
    request = deal(swing, "2027-02-08")  # Five of February's twenty weekdays are past.

    def forward(month, day):
        return 40.0

    half = moved_on(request, date(2027, 2, 15), [], forward)
    assert half.contract.index.average_so_far == 30
    fixed = moved_on(half, date(2027, 3, 2), [1], forward).contract.index
    assert (fixed.fixings, fixed.average_so_far) == ({"2027-03": 35}, 40)
