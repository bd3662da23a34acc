"""A battery in a desk's words is the storage that does what such a battery can."""

import pytest

import solver
from hrr_desk.battery import Battery, storage_terms
from hrr_desk.books.assembling import check_deals
from hrr_desk.readers.deals.entries import BadDeals, DealOptions, File
from hrr_desk.readers.deals.reader import read_deals

DAY = {"start": "2027-03-01", "end": "2027-03-01", "time_zone": "Europe/Berlin"}
REST = {
    "model": {"type": "mean_reverting", "distribution": "normal", "speed": 600, "volatility": 0},
    "market": {"valuation_date": "2027-02-26", "forward_curve": 50},
}


def read(headings, cells, notes=None, kind="Battery"):
    sheet = f"Label;Type;Delivery;Time zone;{headings}\nA;{kind};2027;Europe/Berlin;{cells}\n"
    return read_deals([File("deals", sheet.encode())], DealOptions(), [] if notes is None else notes)[0]


@pytest.mark.parametrize(("frequency", "per_hour"), [("hourly", 1), ("quarter_hourly", 4)])
def test_a_battery_draws_its_megawatts_and_gives_back_its_efficiency(frequency, per_hour):
    schedule = DAY | {"frequency": frequency}
    terms = storage_terms(Battery(mw=10, mwh=20, efficiency=0.8, wear=3, schedule=schedule))
    prices = [price for price in [10, 10, 100, 100] + [90] * 20 for _ in range(per_hour)]
    request = REST | {"contract": terms | {"schedule": schedule}, "market": REST["market"] | {"forward_curve": prices}}
    assert solver.price(request).price == pytest.approx(-20 * 10 + 16 * (100 - 3), rel=1e-5)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("MW;MWh;Efficiency;Wear;Cycles per day;Total cycles", "10;20;80%;3,5;1,5;400"),
        ("Power (MW);Capacity (MWh);RTE (%);Wear (€/MWh);Cycles;Cycles (per year)", "10;20;80;3.5;1.5;400"),
        ("Capacity (MW);Duration (h);Round-trip efficiency;Wear;Cycles/day;Cycles per year", "10;2;0.8;3.5;1.5;400"),
    ],
)
def test_a_sheet_takes_a_battery_in_a_desks_words_and_shows_its_storage(headings, cells):
    notes = []
    entry = read(headings, cells, notes)
    assert entry.faults == []
    assert entry.request["contract"] == {
        "type": "storage",
        "capacity": 20,
        "max_injection": 8,
        "max_withdrawal": 10,
        "injection_fuel": 0.25,
        "withdrawal_fuel": 0,
        "withdrawal_cost": 3.5,
        "nomination": "day_ahead",
        "cycle_limits": {"per_day": 1.5, "total": 400},
        "schedule": {"start": "2027-01-01", "end": "2027-12-31", "frequency": "hourly", "time_zone": "Europe/Berlin"},
    }
    assert '"max_injection": 8' in notes[-1]


@pytest.mark.parametrize(
    ("headings", "cells", "words"),
    [
        ("MWh;Efficiency", "20;80%", "mw is required"),
        ("MW;Efficiency", "10;80%", "needs its MWh, or its hours"),
        ("MW;MWh;Hours;Efficiency", "10;20;4;80%", "10 MW for 4 hours is not 20 MWh"),
        ("MW;MWh;Efficiency", "10;20;14%", "column 'Efficiency': efficiency must be greater than 0.5"),
        ("MW;MWh;Efficiency;Cycles", "10;20;80%;365", "column 'Cycles': cycles_per_day must be less"),
        ("MW;MWh;Efficiency;Frequency", "10;20;80%;daily", "column 'Frequency': a battery trades hours"),
        ("MW;MWh;Efficiency;Max injection", "10;20;80%;9", "column 'Max injection': the battery's own columns"),
    ],
)
def test_a_battery_that_is_not_fully_said_is_refused_once_by_its_column(headings, cells, words):
    entry = read(headings, cells)
    entry.request |= REST
    with pytest.raises(BadDeals) as refusal:
        check_deals([entry])
    assert words in refusal.value.faults[0]
    assert not any("unknown type" in fault for fault in refusal.value.faults)


def test_a_batterys_columns_are_never_dropped_from_another_deal():
    assert read("Capacity;Efficiency", "20;80%", kind="storage").faults == [
        "column 'Efficiency': it is for the type Battery; leave it empty for other deals"
    ]
