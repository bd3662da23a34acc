"""However a curve was saved, it is the same curve."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hrr_desk.readers.curves import CurveFileError, read_curve
from tests.curves.workbooks import workbook

CURVE = {"2027-10": 30.4, "2027-11": 1032.15, "2027-12": -3.0}
CLEAN = "Month,Price\n2027-10,30.4\n2027-11,1032.15\n2027-12,-3\n"
MONTHS = [[date(2027, 10, 1), 30.4], [date(2027, 11, 1), 1032.15], [date(2027, 12, 1), -3]]

SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": "Période;Prix €\noct-27;30,40 €\nnov-27;1\xa0032,15 €\ndéc-27;-3,00 €\n".encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": b"Monat;Preis\n10.2027;30,4\n11.2027;1.032,15\n12.2027;-3\n",
    "thousands separators": b'Month,Price\nOct-27,30.40\nNov-27,"1,032.15"\nDec-27,(3.00)\n',
    "Excel's separator line": b"sep=;\n" + CLEAN.replace(",", ";").encode(),
    "a title": b"TTF settlement prices,\nAs of 22 March 2027,\n,\n" + CLEAN.encode(),
    "no header": CLEAN.partition("\n")[2].encode(),
    "blank rows": CLEAN.replace("\n", "\n\n,\n").encode(),
    "stray spaces and any case": b" MONTH , price \n OCT 2027 , 30.4 \n nov 2027 ,1032.15\nDeC 2027,  -3",
    "pasted cells": b"V27\t30.4\r\nX27\t1032.15\r\nZ27\t-3\r\n",
    "typed with spaces": b"Oct 27 30.4\nNov 27 1032.15\nDec 27 -3",
    "a trade date beside it": b"As of,Month,Price\n2027-03-22,V27,30.4\n2027-03-22,X27,1032.15\n2027-03-22,Z27,-3\n",
    "a total below it": CLEAN.encode() + b"Average,353.18\n",
    "pandas": b",0\n2027-10-01,30.4\n2027-11-01,1032.15\n2027-12-01,-3.0\n",
    "Excel's day numbers": b"46661,30.4\n46692,1032.15\n46722,-3\n",
    "xlsx with dates": workbook(Curve=[["Month", "Price"], *MONTHS]),
    "xlsx with months": workbook("mmm-yy", Curve=MONTHS),
    "xlsx with other sheets": workbook(hidden=["Old"], Notes=[["Source: broker"]], Old=MONTHS[:2], Curve=MONTHS),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_clean_curve(form):
    assert read_curve(SAVED[form]).curve == CURVE


@pytest.mark.parametrize(
    ("key", "spellings"),
    [
        ("2027-10", ["2027-10", "Oct-27", "OCT 2027", "10.2027", "10/2027", "V27", "Okt 27", "October 2027", "202710"]),
        ("2027-Q4", ["2027-Q4", "Q4-27", "q4 2027", "4Q27", "2027Q4"]),
        ("2028", ["2028", "Cal-28", "CAL 2028"]),
        ("2027-10-01/2028-03-31", ["Win-27", "Winter 2027/28", "2027-10-01/2028-03-31"]),
        ("2027-04-01/2027-09-30", ["Sum-27"]),
        ("2027-10-15", ["2027-10-15", "15/10/2027", "10/15/2027", "15.10.27", "15-Oct-27", "Fri 15 Oct 2027", "46675"]),
        ("default", ["Default"]),
    ],
)
def test_a_period_comes_back_in_the_form_that_a_request_takes(key, spellings):
    for spelling in spellings:
        assert read_curve(f"Period;Price\n{spelling};30,5\n".encode()).curve == {key: 30.5}, spelling


def test_first_of_month_dates_mean_months_and_a_note_says_so():
    parsed = read_curve(b"2027-10-01,30\n2027-11-01,31\n")
    assert parsed.curve == {"2027-10": 30, "2027-11": 31}
    assert any("whole months" in note for note in parsed.notes)


def test_a_first_among_other_days_is_a_day():
    assert list(read_curve(b"2027-10-31,30\n2027-11-01,31\n").curve) == ["2027-10-31", "2027-11-01"]


def test_one_date_past_the_twelfth_settles_the_order_of_all():
    assert list(read_curve(b"03/04/2027,30\n13/04/2027,31\n").curve) == ["2027-04-03", "2027-04-13"]
    assert list(read_curve(b"03/04/2027,30\n03/13/2027,31\n").curve) == ["2027-03-04", "2027-03-13"]


def test_a_note_names_every_row_that_was_left_out():
    parsed = read_curve(b"TTF\nMonth,Price\nOct-27,30\nOct-27,30\nTotal,60\nSource: broker\n")
    assert parsed.curve == {"2027-10": 30}
    assert [note.rpartition(": ")[2] for note in parsed.notes] == ["rows 1-2.", "rows 5-6.", "row 4."]


def test_a_clean_file_needs_no_note():
    assert read_curve(b"2027-10,30.4\n2027-11,32.1\n").notes == []


PIECES = [
    "Oct-27",
    "2027-10-01",
    "03/04/2027",
    "Q4",
    "30.4",
    "1,234",
    "-",
    "1e999",
    "nan",
    " 01:00",
    "DA",
    "Year",
    "Hour",
    *',;\t\n" \x00é',
]


@settings(deadline=None, derandomize=True, database=None, max_examples=300)
@given(st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=20).map("".join).map(str.encode))
def test_any_bytes_give_a_curve_or_a_cause(data):
    try:
        outcome = read_curve(data).curve
    except CurveFileError as error:
        outcome = error.cause
    assert outcome
