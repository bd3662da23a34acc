"""Orders hold the later forwards at their quotes, where bands move them with the price."""

import io
import math

import openpyxl
import pytest

from hrr_desk.reports.text import summary
from hrr_desk.reports.workbooks import job_workbook
from hrr_wire.position import as_held
from tests.solver.engine import changed, price

DAYS = {"start": "2027-06-01", "end": "2027-06-20"}
CAVERN = {
    "type": "storage",
    "schedule": DAYS,
    "capacity": 10,
    "initial_inventory": 5,
    "max_injection": 1,
    "max_withdrawal": 1,
    "injection_cost": 0.01,
    "withdrawal_cost": 0.01,
    "terminal": {"type": "target", "inventory": 5},
}
SWING = {"type": "swing", "schedule": DAYS, "strike": 2.3, "max_volume": 1, "max_total": 6}
INDEXED = {**SWING, "strike": 0, "index": {"fixing": "average", "fixings": {"2027-06": 2.3}}}
REVERTING = {"type": "mean_reverting", "speed": 8, "volatility": 0.9}
SPIKY = {**REVERTING, "spikes": {"intensity": 10, "mean_size": 0.2, "decay": 150}}
NORMAL = {**REVERTING, "volatility": 2, "distribution": "normal"}
CERTAIN = {**REVERTING, "volatility": 0}


def decision(contract, model, first=2.3, today="2027-06-01", **market):
    curve = {"2027-06-01": first, "default": 2.4}
    request = {"contract": contract, "model": model, "market": {"valuation_date": today, "forward_curve": curve}}
    return price(changed(request, "market", **market), ["decision"], tolerance=0.05).decision


def volume_at(bands, spot):
    return next(band.volume for band in bands if band.price_to is None or spot < band.price_to)


def limits(bands):
    return [band.price_to for band in bands[:-1]]


@pytest.mark.parametrize(
    "contract, model", [(CAVERN, REVERTING), (CAVERN, NORMAL), (SWING, SPIKY), (INDEXED, REVERTING)]
)
def test_an_order_is_what_a_repricing_at_that_price_decides(contract, model):
    orders = decision(contract, model).orders
    assert len(orders) > 1
    for spot in [limit + step for limit in limits(orders) for step in (-0.005, 0.005)]:
        assert volume_at(orders, spot) == volume_at(decision(contract, model, spot).bands, spot)


def test_orders_sell_into_a_dear_day_on_which_the_bands_still_buy():
    found = decision(CAVERN, REVERTING, 2.1)
    assert volume_at(found.orders, 2.5) == -1
    assert volume_at(found.bands, 2.5) == 1


def test_orders_for_a_distant_date_are_those_that_the_same_curve_gives_on_that_date():
    early = decision(CAVERN, REVERTING, today="2027-01-01")
    assert limits(early.orders) == pytest.approx(limits(decision(CAVERN, REVERTING).orders), rel=0.004)


def test_a_unit_in_store_is_worth_the_later_sale_that_it_allows_in_the_money_of_its_day():
    two_days = {**CAVERN, "schedule": {"dates": ["2027-06-01", "2027-12-01"]}, "terminal": {"type": "worthless"}}
    found = decision({**two_days, "initial_inventory": 0}, CERTAIN, 2.0, today="2027-01-01", rate=0.1)
    worth = (2.4 - 0.01) * math.exp(-0.1 * 183 / 365)
    assert found.marginal_value == pytest.approx(worth)
    assert limits(found.orders) == pytest.approx([worth - 0.01])


def test_a_unit_still_to_take_is_worth_its_later_gain_or_its_forced_loss():
    assert decision(SWING, CERTAIN, 2.5).marginal_value == pytest.approx(2.4 - 2.3)
    forced = {**SWING, "strike": 2.7, "min_total": 6}
    assert decision(forced, CERTAIN, 2.5).marginal_value == pytest.approx(2.4 - 2.7)


def test_on_the_last_date_what_is_left_is_worth_that_dates_own_price():
    last = {**CAVERN, "schedule": {"dates": ["2027-06-01"]}, "terminal": {"type": "spot"}}
    assert [band.volume for band in decision(last, REVERTING).orders] == [0]


def test_an_option_on_a_curve_has_orders_but_no_marginal_value():
    option = {"type": "bermudan", "schedule": DAYS, "strike": 2.3}
    found = decision(option, CERTAIN)
    assert limits(found.orders) == pytest.approx([2.4])
    assert found.marginal_value is None


def test_a_model_whose_forwards_follow_from_its_spot_has_no_orders():
    found = decision(SWING, {**REVERTING, "spot": 2.3, "level": 2.4}, forward_curve=None)
    assert (found.orders, found.marginal_value) == (None, None)


def test_a_sale_turns_the_orders_round_and_leaves_the_marginal_value_a_price():
    request = {"contract": SWING, "model": CERTAIN, "market": {"valuation_date": "2027-06-01", "forward_curve": 2.4}}
    sold = as_held(price(request, ["decision"]), -2).decision
    assert [band.volume for band in sold.orders] == [0, -2]
    assert sold.marginal_value == pytest.approx(0.1)


def test_the_terminal_and_the_workbook_lead_with_the_orders_as_held():
    market = {"valuation_date": "2027-06-01", "forward_curve": 2.4}
    request = {"contract": SWING, "model": CERTAIN, "market": market, "quantity": -2}
    result = price(request, ["decision"])
    orders, bands = summary(result, quantity=-2).split("\n\n")[1:3]
    assert orders.startswith("The counterparty's orders for 2027-06-01")
    assert orders.splitlines()[2].split() == ["above", "2.4", "-2"]
    assert "later forward prices move with this one" in bands
    book = openpyxl.load_workbook(io.BytesIO(job_workbook(request, result)))
    assert book.sheetnames[:2] == ["Summary", "Orders"]
    assert ("They take at a price above 2.4", 2, None) in book["Summary"].values
