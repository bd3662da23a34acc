"""A spreadsheet of deals, as people write and save it."""

import datetime
import io

import openpyxl
import pytest

from hrr_desk.readers.curves import CurveFileError
from hrr_desk.readers.deals.entries import DealOptions, File
from hrr_desk.readers.deals.reader import read_deals

SWING = {
    "label": "Müller, Q4",
    "quantity": -2,
    "contract": {
        "type": "swing",
        "strike": 31.5,
        "max_volume": 1200,
        "schedule": {"start": "2027-10-01", "end": "2027-12-31"},
    },
}


def read(content, notes=None, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_deals([File("deals", data)], DealOptions(**options), [] if notes is None else notes)


def contract(headings, cells, **options):
    [entry] = read(f"Label,Type,Quantity,{headings}\nx,storage,1,{cells}\n", **options)
    assert entry.faults == []
    return entry.request["contract"]


@pytest.mark.parametrize(
    "text",
    [
        'label,quantity,type,strike,max_volume,start,end\n"Müller, Q4",-2,swing,31.5,1200,2027-10-01,2027-12-31',
        "sep=;\nOur book\n\nDeal;Qty;Type;Strike (€/MWh);Max. volume;From;To\n"
        "Müller, Q4;(2);Swing;31,5;1.200;01.10.2027;31.12.2027\nTotal;-2;;;1.200",
        "Name\tBuy/Sell\tLots\tContract\tStrike\tMaximum Volume\tDelivery\tTrader\n"
        "Müller, Q4\tSold\t2\tSWING\t€31.50\t1,200\tQ4-27\tdesk 2",
        ",label,quantity,contract.type,contract.strike,maxVolume,schedule.start,contract.schedule.end\n"
        '0,"Müller, Q4",-2.0,swing,31.5,1200.0,10/1/2027,12/31/2027',
        'Label,Quantity,Type,Strike,Max volume,Start,End,Capacity\n"Müller, Q4",-2,swing,31.5,1200,Oct-27,Dec-27,-',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_one_deal_is_read_alike_however_it_is_written(text, encoding):
    [entry] = read(text.encode(encoding))
    assert (entry.request, entry.faults) == (SWING, [])


def test_a_workbook_is_read_from_the_one_sheet_that_holds_deals():
    book, saved, notes = openpyxl.Workbook(), io.BytesIO(), []
    book.active.append(["Oct-27", 30.4])
    sheet = book.create_sheet("Gas")
    sheet.append(["Label", "Quantity", "Type", "Strike", "Max volume", "Start", "End"])
    sheet.append(["Müller, Q4", -2, "swing", 31.5, 1200, datetime.date(2027, 10, 1), datetime.datetime(2027, 12, 31)])
    book.save(saved)
    assert [entry.request for entry in read(saved.getvalue(), notes)] == [SWING]
    assert "'Gas'" in notes[0]


@pytest.mark.parametrize(
    ("headings", "cells", "terms"),
    [
        ("Injection fuel", "1.5%", {"injection_fuel": 0.015}),
        ("Terminal", "Spot", {"terminal": {"type": "spot"}}),
        ("Terminal,Terminal inventory", "target,50", {"terminal": {"type": "target", "inventory": 50}}),
        ("Settlement lag days", "20", {"settlement": {"lag_days": 20}}),
        ("Max injection Aug-27,Max injection", "0,9", {"max_injection": {"default": 9, "2027-08": 0}}),
        ("Ratchets", '"[{""table"": []}]"', {"ratchets": [{"table": []}]}),
        ("Except", '"25/12/2027, 3/1/2028"', {"schedule": {"except": ["2027-12-25", "2028-01-03"]}}),
        (
            "Frequency,Day starts",
            "Half-hourly,6:00:00",
            {"schedule": {"frequency": "half_hourly", "day_starts": "06:00"}},
        ),
        ("Period limits 1 period", "2027", {"period_limits": [{"period": "2027"}]}),
        (
            "Period limits 1 period,Period limits 2 period",
            "Cal-28,Q4-28",
            {"period_limits": [{"period": "2028"}, {"period": "2028-Q4"}]},
        ),
        ("Make-up,Carry forward", "Yes,no", {"make_up": {}, "carry_forward": None}),
        ("Make-up,Makeup bank (MWh),Final refund", "y,40,2.5", {"make_up": {"bank": 40, "final_refund": 2.5}}),
        ("Carry-forward max per period", "15", {"carry_forward": {"max_per_period": 15}}),
    ],
)
def test_a_heading_may_name_any_term(headings, cells, terms):
    assert contract(headings, cells) == {"type": "storage", **terms}


@pytest.mark.parametrize("cell", ["0", "1", "500"])
def test_a_number_under_a_clauses_own_heading_is_not_taken_for_yes_or_no(cell):
    [entry] = read(f"Label,Type,Make-up\nx,swing,{cell}\n")
    assert "a volume in the bank goes under 'Make-up bank'" in entry.faults[0]


@pytest.mark.parametrize(
    ("headings", "cells", "option", "choice", "terms"),
    [
        ("Capacity", "100.000", "decimal", "comma", {"capacity": 100_000}),
        ("Capacity", '"100,000"', "decimal", "point", {"capacity": 100_000}),
        ("Start", "01/04/2027", "date_order", "day-first", {"schedule": {"start": "2027-04-01"}}),
        ("Capacity,Max injecton", "5,1", "ignore", "max_injecton", {"capacity": 5}),
    ],
)
def test_what_a_sheet_leaves_open_is_asked_and_not_guessed(headings, cells, option, choice, terms):
    with pytest.raises(CurveFileError) as refusal:
        contract(headings, cells)
    assert (refusal.value.option, choice in refusal.value.choices) == (option, True)
    assert contract(headings, cells, **{option: choice}) == {"type": "storage", **terms}


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("Capacity", "100k", "column 'Capacity': '100k' is not a number"),
        ("Capacity", "2b", "'2b' is not a number"),
        ("Capacity", "#REF!", "'#REF!' is not a number"),
        ("Loss (%)", "0.5", "may be a percentage or a fraction"),
        ("End", "2028-04-01 06:00", "has a time of day"),
        ("End", "31/02/2028", "is not a date"),
        ("Delivery,End", "Q4-27,2027-11-30", "disagree"),
        ("Max injection Aug-27", "-", "a dash may mean 0"),
        ("Buy/Sell", "short?", "neither buy nor sell"),
    ],
)
def test_a_doubtful_cell_is_a_fault_of_its_row(headings, cells, cause):
    entry = read(f"Label,Type,Quantity,{headings}\nx,storage,1,{cells}\n")[0]
    assert entry.place == "deals, row 2"
    assert cause in entry.faults[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no row has the headings of deals"),
        ("Month,Price\n2027-10,30", "no row has the headings of deals"),
        ("Label,Strike,Start\na,30,2027-10-01", "no column is headed Type"),
        ("Label,Type,Strike", "no deal below"),
        ("Label,Type,Strike\na,swing,30,5", "row 2: '5' in column 4 has no heading"),
        ("Label,Type,Strike,Strike price\na,swing,30,31", "both give contract.strike"),
        ("Label,Type,Strike,Max volumes\na,swing,30,1", r"did you mean max_volume\?"),
    ],
)
def test_a_sheet_that_cannot_be_read_says_why(text, cause):
    with pytest.raises(CurveFileError, match=cause):
        read(text)


def test_a_market_typed_in_two_cases_is_one_market():
    entries = read("Label,Type,Hub,Ccy\na,swing,TTF,EUR\nb,swing,ttf,Eur")
    assert [entry.request["market"] for entry in entries] == 2 * [{"name": "TTF", "currency": "EUR"}]


def test_an_accent_stored_apart_from_its_letter_makes_no_second_market():
    entries = read("Label,Type,Hub\na,swing,Z\u00fcrich\nb,swing,Zu\u0308rich")
    assert [entry.request["market"] for entry in entries] == 2 * [{"name": "Z\u00fcrich"}]


def test_a_deal_called_total_is_a_deal_and_a_sale_is_never_turned_into_a_purchase():
    first, second = read("Label,Type,Buy/Sell,Quantity\nTotal,swing,sell,3\nb,swing,sell,-3")
    assert first.request["quantity"] == -3
    assert "without a sign" in second.faults[0]
