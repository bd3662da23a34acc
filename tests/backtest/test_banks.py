"""A backtest of a take-or-pay agreement with make-up."""

import pytest
from pytest import approx

from tests.backtest.studies import days_from, small_study, window_of, with_request

PERIODS = [{"period": month, "min_total": 10, "shortfall_penalty": 30} for month in ("2027-06", "2027-07")]


@pytest.mark.parametrize("refit", ["never", "daily"])
def test_gas_that_is_paid_for_in_june_is_taken_free_in_july(refit):
    # July's gas is worth 28: a loss at the strike, but a gain when it is free. So only the bank makes it take 20.
    curves = {"2027-06-25": {"2027-06": 10, "2027-07": 28}}
    study = small_study(spot_history=days_from("2027-06-29", [10, 11, 27, 29]), curve_history=curves, refit=refit)
    window = window_of(with_request(study, "contract", max_total=None, period_limits=PERIODS, make_up={}))
    assert [row.volume for row in window.rows] == approx([0, 0, 10, 10])
    assert [row.cash for row in window.rows] == approx([0, -10 * 30, 10 * -3, 10 * -1 + 10 * 30])
    assert (window.price, window.physical, window.foresight) == approx((-40, -40, -40))
    assert window.warnings == []
