"""A result turned into that of the deal as held."""

import pytest
from pytest import approx

import solver
from hrr_desk.reports.text import summary
from hrr_wire.position import action_of, as_held, hedge_side
from tests.client.certain import certain_swing


@pytest.fixture(scope="module")
def result():
    request = certain_swing(outputs=["profile", "distribution", "decision"], method={"tolerance": 0.05})
    request["model"]["volatility"] = 0.5
    return solver.price(request)


def test_a_sale_turns_every_range_round(result):
    sold = as_held(result, -2)
    assert sold.interval == (-2 * result.interval[1], -2 * result.interval[0])
    assert (sold.lower.value, sold.lower.standard_error) == (-2 * result.upper.value, 2 * result.upper.standard_error)
    assert sold.rounds[-1].upper.value == -2 * result.rounds[-1].lower.value
    assert sold.profile[-1].cash.p05 == -2 * result.profile[-1].cash.p95 < sold.profile[-1].cash.p95
    cash = sold.distribution
    assert list(cash.quantiles) == list(result.distribution.quantiles)
    assert cash.quantiles["0.01"] == -2 * result.distribution.quantiles["0.99"]
    assert cash.histogram[0].low == -2 * result.distribution.histogram[-1].high
    assert sum(one.probability for one in cash.histogram) == approx(1)


def test_a_sale_turns_volumes_round_and_leaves_the_prices_at_which_to_act(result):
    sold = as_held(result, -2)
    assert [band.volume for band in sold.decision.bands] == [0, -20]
    assert sold.decision.triggers == result.decision.triggers
    assert sold.profile[-1].level.p05 == -2 * result.profile[-1].level.p95


def test_a_sold_storage_s_negative_volume_is_the_counterparty_s_injection():
    words = [action_of(volume, quantity, "storage") for volume, quantity in ((5, 1), (-5, 1), (-5, -1), (5, -1))]
    assert words == ["Inject", "Withdraw", "They inject", "They withdraw"]


def test_the_seller_s_worst_outcomes_are_the_buyer_s_best(result):
    sold = as_held(result, -2).distribution
    assert sold.expected_shortfall["0.05"] == approx(-2 * result.distribution.upper_tail["0.05"])
    assert sold.expected_shortfall["0.01"] < sold.expected_shortfall["0.05"] < sold.quantiles["0.05"] < sold.mean


def test_an_older_result_does_not_show_the_buyer_s_worst_outcomes_as_the_seller_s(result):
    result = result.model_copy(update={"distribution": result.distribution.model_copy(update={"upper_tail": None})})
    worst = -2 * result.distribution.quantiles["0.95"]
    [line] = [line for line in summary(result, quantity=-2).splitlines() if line.startswith("Cash, unhedged")]
    figure, words = line.partition("; ")[2].split(" ", 1)
    assert (float(figure), words) == (approx(worst, abs=0.01), "or less in the worst 5%")


def test_deals_that_offset_each_other_leave_nothing_to_trade():
    assert [hedge_side(delta, 10) for delta in (0.1 + 0.2 - 0.3, 0.001, -10)] == [None, "Sell", "Buy"]


def test_a_sale_priced_without_the_dual_has_an_upper_bound_alone(result):
    lines = summary(result.model_copy(update={"upper": None, "interval": None}), quantity=-1).splitlines()
    bounds = {line.split()[0]: line.split()[2] for line in lines if " bound " in line}
    assert (bounds["Lower"], float(bounds["Upper"])) == ("none", approx(-result.lower.value, abs=0.01))
