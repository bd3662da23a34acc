"""Whatever a notebook holds a request in, the same JSON is sent."""

import json
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from hrr_pricer import InvalidRequest, as_curve
from hrr_pricer.client.encoding import encode
from hrr_wire import Index, Swing, parse_request
from solver.examples import load_examples


def sent(request):
    return json.loads(encode(request))


@pytest.mark.parametrize(
    ("index", "keys"),
    [
        (pd.period_range("2027-10", periods=2, freq="M"), ["2027-10", "2027-11"]),
        (pd.period_range("2027Q4", periods=2, freq="Q"), ["2027-Q4", "2028-Q1"]),
        (pd.period_range("2027", periods=2, freq="Y"), ["2027", "2028"]),
        (pd.period_range("2027-10-04", periods=2, freq="W"), ["2027-10-04/2027-10-10", "2027-10-11/2027-10-17"]),
        (pd.date_range("2027-10-01", periods=2, freq="MS"), ["2027-10", "2027-11"]),
        (pd.date_range("2027-10-01", periods=2, tz="Europe/Amsterdam"), ["2027-10-01", "2027-10-02"]),
        (
            pd.date_range("2027-10-31T00:00Z", periods=2, freq="h").tz_convert("Europe/Berlin"),
            ["2027-10-31T02:00+02:00", "2027-10-31T02:00+01:00"],
        ),
        (
            pd.date_range("2027-10-01", periods=2, freq="15min", tz="UTC"),
            ["2027-10-01T00:00+00:00", "2027-10-01T00:15+00:00"],
        ),
        (["2027-Q4", "default"], ["2027-Q4", "default"]),
    ],
)
def test_a_series_is_a_curve(index, keys):
    series, curve = pd.Series([30, 31.5], index), dict(zip(keys, [30, 31.5], strict=True))
    assert as_curve(series) == curve
    assert sent({"market": {"forward_curve": series}}) == {"market": {"forward_curve": curve}}


def test_a_rate_on_the_first_of_a_month_stays_on_its_day():
    rates = pd.Series([0.03], pd.to_datetime(["2027-06-01"]))
    assert sent({"market": {"rate": rates}}) == {"market": {"rate": {"2027-06-01": 0.03}}}


def test_arrays_dates_and_decimals_become_plain_json():
    request = {"a": np.eye(1), "b": np.int64(2), "c": Decimal("0.5"), "d": pd.Series([1, 2]), "e": date(2027, 1, 4)}
    assert sent(request) == {"a": [[1]], "b": 2, "c": 0.5, "d": [1, 2], "e": "2027-01-04"}
    days = pd.date_range("2027-01-04", periods=1)
    assert sent([days, days.to_numpy()]) == [["2027-01-04"], ["2027-01-04"]]


@pytest.mark.parametrize("name", load_examples())
def test_a_spec_model_is_sent_as_the_request_that_it_was_made_from(name):
    example = load_examples()[name]
    assert sent(parse_request(example)) == example


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        (pd.Series([30, None], ["2027-10", "2027-11"]), "the value for 2027-11 is missing"),
        (pd.Series([30, 31], pd.date_range("2027-10-02", periods=2, freq="h")), "2027-10-02 is given twice; .* a zone"),
        (pd.DataFrame({"bid": [30]}), "a DataFrame cannot be sent"),
    ],
)
def test_what_cannot_be_sent_is_refused_by_its_pointer(curve, cause):
    with pytest.raises(InvalidRequest, match=f"^/market/forward_curve: {cause}"):
        encode({"market": {"forward_curve": curve}})


def test_an_indexed_swing_is_sent_without_a_strike_and_with_its_fixings_by_month():
    index = {"fixing": "last_day", "fixings": pd.Series([29.5], pd.to_datetime(["2027-10-01"]))}
    assert json.loads(encode(index))["fixings"] == {"2027-10": 29.5}
    swing = Swing(schedule={"times": [1]}, max_volume=1, index=Index(fixing="average"))
    assert json.loads(encode(swing)).keys() == {"type", "schedule", "max_volume", "index"}
