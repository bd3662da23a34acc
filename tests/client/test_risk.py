"""Risk by full revaluation. A forward's changes are linear, and a lone take is a call with Black's value."""

import io
import json
import math
import re
from datetime import date, timedelta
from pathlib import Path
from statistics import NormalDist

import openpyxl
import pytest
from pytest import approx

from hrr_pricer import Client, InvalidRequest, LocalClient
from tests.client.certain import certain_swing

QUOTES = {"2027-11": 30, "2027-12": 40}


def forward(month, quantity, **market):
    schedule = {"start": f"{month}-01", "end": f"{month}-10"}
    return {
        "label": month,
        "quantity": quantity,
        "contract": {"type": "forward", "price": 30, "volume": 1, "schedule": schedule},
        "market": {"valuation_date": "2027-10-15", **(market or {"quotes": QUOTES})},
    }


def history(moves):
    """On its nth day next month's price falls by n / 1000 and the later ones by half as much, whichever they are."""
    day = date(2026, 1, 5)
    prices = {f"2026-{month:02}": 20.0 + 5 * month for month in range(1, 13)}
    curves = {}
    for count in range(1, moves + 2):
        listed = sorted(key for key in prices if key > f"{day:%Y-%m}")
        curves[str(day)] = {key: prices[key] for key in (f"{day:%Y-%m}", *listed[:3])}
        for key in listed:
            prices[key] *= 1 - count / (1000 if key == listed[0] else 2000)
        day += timedelta(3 if day.weekday() == 4 else 1)
    return curves


def black(volatility, years=0.25, price=30):
    return price * (2 * NormalDist().cdf(volatility * math.sqrt(years) / 2) - 1)


def test_a_ladder_and_stresses_give_the_change_of_the_book_as_held_in_order(run):
    book = LocalClient().book([forward("2027-11", -2)], label="short")
    Path("book.json").write_bytes(book.book_file())
    Path("stresses.csv").write_text("Name,Set\ncold,market.quotes*=1.5\n,market.quotes+=1\nhalved,quantity*=0.5\n")
    cases = ("--ladder", "market.quotes+=1,-1", "--ladder", "contract.price=29", "--stresses", "stresses.csv")
    risk = json.loads(run("risk", "book.json", *cases, "--json", "--out", "risk.xlsx").stdout)
    assert [(row["name"], row["change"]) for row in risk["shocks"] + risk["stresses"]] == [
        ("market.quotes+=1", -20),
        ("market.quotes+=-1", 20),
        ("contract.price=29", -20),
        ("cold", -20 * 16),
        ("halved", 0),
    ]
    assert next(openpyxl.load_workbook("risk.xlsx")["Stresses"].iter_rows(2, values_only=True)) == ("cold", -320)
    assert re.search(r"cold +-320\.0+\n", run("risk", "book.json", *cases).stdout)


@pytest.mark.parametrize("prices", [{"quotes": QUOTES}, {"forward_curve": QUOTES}, {"forward_curve": [30] * 10}])
def test_value_at_risk_is_a_loss_from_the_worst_days_moves_by_months_to_delivery(prices):
    curves = history(120)
    risk = LocalClient().risk(forward("2027-11", 1, **prices), curve_history=curves)
    assert risk.value_at_risk == approx({"0.95": 300 * 0.115, "0.99": 300 * 0.119})
    assert risk.expected_shortfall == approx({"0.95": 300 * 0.1175, "0.99": 300 * 0.1195})
    assert [str(day.date) for day in risk.worst_days] == list(curves)[:-11:-1]


def test_workers_share_a_books_revaluations_and_a_sale_gains_what_a_purchase_loses(service):
    with Client(service.url) as client:
        book = client.book([forward("2027-11", 1), forward("2027-12", -2)])
        risk = client.risk(book.id, curve_history=history(130))
        [task] = client.tasks("risk", limit=1)
        sheets = openpyxl.load_workbook(io.BytesIO(client.workbook(task.id)))
    assert [day.change for day in risk.days] == approx([n * (800 / 2000 - 300 / 1000) for n in range(1, 131)])
    assert risk.value_at_risk["0.99"] == approx(-0.2)
    assert sheets["Days"].max_row == 131


def test_quotes_that_overlap_move_together():
    """December is what the quarter leaves, and is two months ahead."""
    quotes = {"2027-10": 30, "2027-11": 30, "2027-Q4": (61 * 30 + 31 * 40) / 92}
    risk = LocalClient().risk(forward("2027-12", 1, quotes=quotes), curve_history=history(100))
    assert risk.worst_days[0].change == approx(-400 * 100 / 2000)


def test_a_models_uncertainty_is_the_value_two_standard_errors_to_each_side():
    model = {"type": "forward_factors", "factors": [{"speed": 0, "volatility": 0.4}]}
    contract = {"type": "swing", "strike": 30, "max_volume": 1, "schedule": {"times": [0.25]}}
    sold = {"quantity": -100, "contract": contract, "model": model, "market": {"forward_curve": 30}}
    fit = {"model": model, "standard_errors": {"factors": [{"speed": 0, "volatility": 0.05}]}}
    [row] = LocalClient().risk(sold, calibration=fit).model_uncertainty
    assert row.parameter == "factors.0.volatility"
    expected = [-100 * (black(volatility) - black(0.4)) for volatility in (0.3, 0.5)]
    assert [row.change_down, row.change_up] == approx(expected, rel=0.05)


def test_a_tiny_shock_shows_no_noise_since_the_random_numbers_are_the_same():
    swing = certain_swing(model={"type": "mean_reverting", "speed": 5, "volatility": 0.8})
    [shock] = LocalClient().risk(swing, ladders=["market.forward_curve+=0.001"]).shocks
    assert 0.001 * 10 < shock.change < 0.001 * 30


@pytest.mark.parametrize(
    ("cases", "words"),
    [
        ({"curve_history": history(99)}, "too short: it has 99 daily moves"),
        ({"curve_history": history(120), "days": 250}, "days asks for 250"),
        ({"ladders": ["market.quots+=1"]}, "did you mean 'quotes'"),
        ({"ladders": ["model.volatility*=2"]}, "a forward has no model"),
        ({"ladders": ["contract.volume=1,-1"]}, "cannot be priced under contract.volume=-1"),
        ({"calibration": {"model": {"type": "gbm", "spot": 1}, "standard_errors": {"spot": 1}}}, "no deal is priced"),
        ({}, "nothing to work out"),
    ],
)
def test_a_risk_that_cannot_be_worked_out_is_refused_with_its_cause(cases, words):
    with pytest.raises(InvalidRequest, match=re.escape(words)):
        LocalClient().risk(forward("2027-11", 1), **cases)


def test_currencies_are_never_added_up():
    deals = [forward("2027-11", size, quotes=QUOTES, currency=name) for size, name in ((1, "EUR"), (3, "GBP"))]
    with pytest.raises(InvalidRequest, match="EUR, GBP"):
        LocalClient().risk(deals, ladders=["market.quotes+=1"])
    assert LocalClient().risk(deals, ladders=["market.quotes+=1"], currency="GBP").shocks[0].change == 30
