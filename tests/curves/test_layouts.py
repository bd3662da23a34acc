"""The layouts that brokers and exchanges publish. Each expected key is read off a calendar."""

from datetime import date

import pytest

from hrr_desk.readers.curves import ReadOptions, read_curve
from tests.curves.workbooks import old_workbook, workbook

QUOTES = {"2027-10": 30.4, "2027-11": 32.1, "2027-12": 33.2}
OCT, NOV, DEC = date(2027, 10, 1), date(2027, 11, 1), date(2027, 12, 1)
TUESDAY = {"trade_date": "2027-04-13"}
MID = {"column": "mid"}

# Each file's rows are parted by " // ". Options follow where it needs some.
LAYOUTS = {
    "start and last day": "Start,End,Price // 2027-10-01,2027-10-31,30.4 // 2027-11-01,2027-11-30,32.1"
    " // 2027-12-01,2027-12-31,33.2",
    "start and next start": "Von;Bis;Preis // 01.10.2027;01.11.2027;30,4 // 01.11.2027;01.12.2027;32,1"
    " // 01.12.2027;01.01.2028;33,2",
    "start and end with no header": "10/1/2027,10/31/2027,30.4 // 11/1/2027,11/30/2027,32.1"
    " // 12/1/2027,12/31/2027,33.2",
    "start and end, the start being named": (
        "Start,End,Price // 2027-10-01,2027-10-31,30.4 // 2027-11-01,2027-11-30,32.1 // 2027-12-01,2027-12-31,33.2",
        {"period_column": "Start"},
    ),
    "start and end of gas days": "DeliveryStart,DeliveryEnd,Price // 2027-10-01 06:00,2027-11-01 06:00,30.4"
    " // 2027-11-01 06:00,2027-12-01 06:00,32.1 // 2027-12-01 06:00,2028-01-01 06:00,33.2",
    "a product beside its start and end": "Product,First day,Last day,Price // Oct-27,01/10/2027,31/10/2027,30.4"
    " // Nov-27,01/11/2027,30/11/2027,32.1 // Dec-27,01/12/2027,31/12/2027,33.2",
    "start and end in one cell": "01/10/2027 - 31/10/2027;30.4 // 01/11/2027 - 30/11/2027;32.1"
    " // 01/12/2027 - 31/12/2027;33.2",
    "year and month": "Year,Month,Price // 2027,Oct,30.4 // 2027,Nov,32.1 // 2027,Dec,33.2",
    "month and year as numbers": "Month,Year,Price // 10,2027,30.4 // 11,2027,32.1 // 12,2027,33.2",
    "year and month with no header": "2027,10,30.4 // 2027,11,32.1 // 2027,12,33.2",
    "a year that is written once": "Jahr;Monat;Preis // 2027;Oktober;30,4 // ;November;32,1 // ;Dezember;33,2",
    "year and month, keeping the last": (
        "Year,Month,Price // 2027,Oct,30.4 // 2027,Nov,32.1 // 2027,Dec,33.2",
        {"duplicates": "last"},
    ),
    "year and month from pandas": "Year,Month,Price // 2027.0,10.0,30.4 // 2027.0,11.0,32.1 // 2027.0,12.0,33.2",
    "year and period": "Year,Period,Price // 2027,10,30.4 // 2027,11,32.1 // 2027,12,33.2",
    "midnights in UTC": (
        "Start,End,Price // 2027-09-30T22:00Z,2027-10-31T23:00Z,30.4 // 2027-10-31T23:00Z,2027-11-30T23:00Z,32.1"
        " // 2027-11-30T23:00Z,2027-12-31T23:00Z,33.2",
        {"time_zone": "Europe/Berlin"},
    ),
    "month ends": "Date,Price // 31/10/2027,30.4 // 30/11/2027,32.1 // 31/12/2027,33.2",
    "last trading days of months": "Date,Price // 2027-10-29,30.4 // 2027-11-30,32.1 // 2027-12-31,33.2",
    "months across": "Oct-27,Nov-27,Dec-27 // 30.4,32.1,33.2",
    "months across, under a title": "TTF closing prices // Hub,Oct-27,Nov-27,Dec-27 // TTF,30.4,32.1,33.2",
    "months across and years down": "Year,Sep,Oct,Nov,Dec // 2027,,30.4,32.1,33.2",
    "years across and months down": "Month,2027,2028 // Oct,30.4, // Nov,32.1, // Dec,33.2,",
    "a bid and an offer across": (",Oct-27,Nov-27,Dec-27 // Bid,30.3,32,33 // Offer,30.5,32.2,33.4", MID),
    "a bid and an offer": ("Product,Bid,Ask,Volume // Oct-27,30.3,30.5,5 // Nov-27,32,32.2,9 // Dec-27,33,33.4,0", MID),
    "a bid and an offer with sizes": (
        "Product,Bid Qty,Bid,Offer,Offer Qty // Oct-27,5,30.3,30.5,5 // Nov-27,10,32,32.2,9 // Dec-27,5,33,33.4,5",
        MID,
    ),
    "a bid and an offer in one cell": "Oct-27,30.3/30.5 // Nov-27,32.0/32.2 // Dec-27,33.0/33.4",
    "a history across": (
        "Date,Oct-27,Nov-27,Dec-27 // 2027-04-12,1,2,3 // 2027-04-13,30.4,32.1,33.2 // 2027-04-14,4,5,6",
        TUESDAY,
    ),
    "a history down": (
        "Trade date,Contract,Settle // 12/04/2027,Oct-27,1 // 12/04/2027,Nov-27,2 // 13/04/2027,Oct-27,30.4"
        " // 13/04/2027,Nov-27,32.1 // 13/04/2027,Dec-27,33.2",
        TUESDAY,
    ),
    "a history with a column for each day": (
        "Contract,2027-04-12,2027-04-13 // Oct-27,1,30.4 // Nov-27,2,32.1 // Dec-27,3,33.2",
        TUESDAY,
    ),
    "two hubs": (
        "Hub,Period,Price // TTF,Oct-27,30.4 // NBP,Oct-27,80 // TTF,Nov-27,32.1 // TTF,Dec-27,33.2",
        {"only": "ttf"},
    ),
    "tickers": "Symbol,Last // NGV27,30.4 // NGX27,32.1 // NGZ2027,33.2",
    "tickers beside their expiry": "Symbol,Expiry,Settle // NGV27,2027-09-28,30.4 // NGX27,2027-10-27,32.1"
    " // NGZ27,2027-11-26,33.2",
    "an exchange's settlements": "MONTH,OPEN,HIGH,LAST,CHANGE,SETTLE,EST. VOLUME,PRIOR DAY OI"
    ' // OCT 27,30.1,30.9B,30.5A,+.021,30.400,"12,345","99,000" // NOV 27,-,-,-,UNCH,32.100,0,12'
    ' // DEC 27,----,----,----,-.100,33.200,0,0 // JAN 28,-,-,-,-,-,0,0 // Total,,,,,,"12,345","99,012"',
    "sections": "Months, // Oct-27,30.4 // Nov-27,32.1 // , // Later months, // Dec-27,33.2 // Q1-28,n/a",
}


def read(rows, **options):
    return read_curve(rows.replace(" // ", "\n").encode(), ReadOptions(**options))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_quotes(layout):
    rows, options = LAYOUTS[layout] if isinstance(LAYOUTS[layout], tuple) else (LAYOUTS[layout], {})
    assert read(rows, **options).quotes == QUOTES


@pytest.mark.parametrize("save", [workbook, old_workbook])
def test_a_workbook_of_either_age_has_its_months_down_or_across(save):
    down = [["Month", "Price"], [OCT, 30.4], [NOV, 32.1], [DEC, 33.2]]
    assert read_curve(save("mmm-yy", Notes=[["Source: broker"]], TTF=down)).quotes == QUOTES
    assert read_curve(save(TTF=[["Date", OCT, NOV, DEC], [date(2027, 4, 13), 30.4, 32.1, 33.2]])).quotes == QUOTES


def test_a_quarter_given_by_its_start_and_end_is_the_whole_quarter():
    for last, next_start in (("2027-12-31", "2028-03-31"), ("2028-01-01", "2028-04-01")):
        rows = f"Start,End,Price // 2027-12-01,{last},33.2 // 2028-01-01,{next_start},33.3"
        assert read(rows, period_column="Start").quotes == {"2027-12": 33.2, "2028-Q1": 33.3}


@pytest.mark.parametrize(
    ("product", "traded", "key"),
    [
        ("DA", "2027-04-13", "2027-04-14"),
        ("Day-ahead", "2027-04-16", "2027-04-19"),  # on a Friday, the weekend is a product of its own
        ("WE", "2027-04-13", "2027-04-17/2027-04-18"),
        ("WDNW", "2027-04-13", "2027-04-19/2027-04-23"),
        ("BOM", "2027-04-13", "2027-04-14/2027-04-30"),
        ("M+1", "2027-12-13", "2028-01"),
        ("Q+2", "2027-04-13", "2027-Q4"),
        ("Season+1", "2027-02-01", "2027-04-01/2027-09-30"),
        ("NGF8", "2027-04-13", "2028-01"),
        ("Wk18-27", None, "2027-05-03/2027-05-09"),
        ("GY27", None, "2027-10-01/2028-09-30"),
        ("Gas Year 2027/28", None, "2027-10-01/2028-09-30"),
        ("JLY 27", None, "2027-07"),
        ("Apr-Oct 27", None, "2027-04-01/2027-10-31"),
        ("Nov27-Mar28", None, "2027-11-01/2028-03-31"),
        ("TTF Q4-27", None, "2027-Q4"),
        ("Dutch TTF Natural Gas Futures - Oct27", None, "2027-10"),
        ("Sunday", "2027-04-13", "2027-04-18"),
    ],
)
def test_a_product_has_its_delivery_days(product, traded, key):
    assert read(f"Product,Price // {product},30", trade_date=traded).quotes == {key: 30}


def test_the_trade_date_may_stand_in_the_title_or_in_a_column():
    assert read("Close of 13 April 2027 // Product,Price // DA,27").quotes == {"2027-04-14": 27}
    assert read("Saved 2027-04-20 // Trade date: 2027-04-13 // DA,27").quotes == {"2027-04-14": 27}
    rows = "Trade date,Product,Price // 2027-04-13,DA,27 // 2027-04-13,May-27,28"
    assert read(rows).quotes == {"2027-04-14": 27, "2027-05": 28}


def test_rows_with_a_period_and_no_price_are_left_out_with_a_note():
    parsed = read("Oct-27,30 // Nov-27,#N/A // Dec-27, // Jan-28,UNCH")
    assert parsed.quotes == {"2027-10": 30}
    assert parsed.notes == ["Left out, as they have no price ('Nov-27', 'Dec-27', 'Jan-28'): rows 2-4."]


def test_the_curve_reprices_overlapping_quotes_unless_the_shortest_is_to_win():
    rows, quotes = "Oct-27,30 // Nov-27,32 // Q4-27,33", {"2027-10": 30, "2027-11": 32, "2027-Q4": 33}
    december = (92 * 33 - 31 * 30 - 30 * 32) / 31
    assert read(rows).quotes == quotes
    assert read(rows).curve == pytest.approx({"2027-10": 30, "2027-11": 32, "2027-12": december})
    assert read(rows, overlaps="shortest").curve == quotes


def test_a_first_day_beside_a_tenor_is_the_whole_period():
    rows = "Type,Delivery,Price // Month,01/10/2027,30 // Quarter,01/10/2027,32 // Year,01/01/2028,33"
    assert read(rows).quotes == {"2027-10": 30, "2027-Q4": 32, "2028": 33}


def test_expiry_dates_are_not_taken_for_delivery_months():
    assert list(read("Expiry,Price // 2027-09-29,30 // 2027-10-28,31").quotes) == ["2027-09-29", "2027-10-28"]


def test_one_products_history_gives_the_day_that_is_asked_for():
    assert read("Date,Oct-27 // 2027-04-12,27 // 2027-04-13,28", **TUESDAY).quotes == {"2027-10": 28}


@pytest.mark.parametrize(
    ("rows", "day"),
    [
        ("Trade date,Product,Price // 2027-04-13,May-27,28", date(2027, 4, 13)),
        ("Product,2027-04-13 // May-27,28", date(2027, 4, 13)),
        ("Close of 13 April 2027 // Product,Price // May-27,28", date(2027, 4, 13)),
        ("Close of 03/04/2027 // Product,Price // May-27,28", None),
        ("Product,Price // May-27,28", None),
    ],
)
def test_the_reply_has_the_trade_date_that_the_file_gives(rows, day):
    assert read(rows).trade_date == day
