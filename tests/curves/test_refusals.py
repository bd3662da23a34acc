"""What a file leaves open is asked, not guessed."""

import io
import zipfile
from datetime import date

import pytest

from hrr_desk.readers.curves import MAX_FILE_BYTES, CurveFileError, ReadOptions, read_curve
from hrr_desk.readers.curves.options import MAX_ROWS, MAX_UNPACKED_BYTES
from tests.curves.workbooks import workbook


def refusal(data, **options):
    with pytest.raises(CurveFileError) as caught:
        read_curve(data, ReadOptions(**options))
    return caught.value


# The file, the row and the option that the error names, and the curve under each choice.
AMBIGUOUS = [
    (
        b"Day,Price\n03/04/2027,30\n",
        2,
        "date_order",
        {"day-first": {"2027-04-03": 30}, "month-first": {"2027-03-04": 30}},
    ),
    (
        b"Month,Bid,Ask\nOct-27,30,31\n",
        2,
        "column",
        {"Bid": {"2027-10": 30}, "Ask": {"2027-10": 31}, "mid": {"2027-10": 30.5}},
    ),
    (b"Hub,Month,Price\nTTF,V27,30\nNBP,V27,80\n", 3, "only", {"TTF": {"2027-10": 30}, "NBP": {"2027-10": 80}}),
    (
        b"Date,Oct-27,Nov-27\n2027-04-12,30,31\n2027-04-13,32,\n",
        3,
        "trade_date",
        {"2027-04-13": {"2027-10": 32}, "2027-04-12": {"2027-10": 30, "2027-11": 31}},
    ),
    (
        b"Start,End,Price\n2027-10-05,2027-10-14,30\n",
        2,
        "end_date",
        {"last-day": {"2027-10-05/2027-10-14": 30}, "next-start": {"2027-10-05/2027-10-13": 30}},
    ),
    (
        b"2027-09-15,29\n2027-10-31,30\n2027-11-30,31\n",
        2,
        "end_of_month",
        {
            "month": {"2027-09-15": 29, "2027-10": 30, "2027-11": 31},
            "day": {"2027-09-15": 29, "2027-10-31": 30, "2027-11-30": 31},
        },
    ),
    (b"Oct-27,30\n2027-10,31\n", 2, "duplicates", {"first": {"2027-10": 30}, "last": {"2027-10": 31}}),
    (b"Oct-27\t1,234\n", 1, "decimal", {"point": {"2027-10": 1234}, "comma": {"2027-10": 1.234}}),
    (b"Oct-27,30\nNov-27,3l.5\nDec-27,ask Tom\n", 2, "skip_rows", {"2-3": {"2027-10": 30}}),
    (b"Okober,29\nNov-27,30\n", 1, "skip_rows", {"1": {"2027-11": 30}}),
    (
        b"Near,Far,Price\nOct-27,Nov-27,30\n",
        2,
        "period_column",
        {"Near": {"2027-10": 30}, "Far": {"2027-11": 30}},
    ),
    (
        b"2027-09-30,29\n2027-10-01,30\n2027-11-01,31\n",
        2,
        "first_of_month",
        {
            "month": {"2027-09-30": 29, "2027-10": 30, "2027-11": 31},
            "day": {"2027-09-30": 29, "2027-10-01": 30, "2027-11-01": 31},
        },
    ),
    (workbook(TTF=[["V27", 30]], NBP=[["V27", 80]]), None, "sheet", {"TTF": {"2027-10": 30}, "NBP": {"2027-10": 80}}),
]


@pytest.mark.parametrize(("data", "row", "option", "curves"), AMBIGUOUS, ids=[case[2] for case in AMBIGUOUS])
def test_an_ambiguity_names_its_row_and_the_option_that_settles_it(data, row, option, curves):
    error = refusal(data)
    assert (error.row, error.option, error.choices) == (row, option, list(curves))
    assert f"set {option}=" in str(error)
    for choice, curve in curves.items():
        assert read_curve(data, ReadOptions(**{option: choice})).curve == curve


UNREADABLE = {
    "the file is empty": b"\n \n",
    "neither text nor an xlsx": b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x01\x00",
    "an .xls workbook": b"\xd0\xcf\x11\xe0" + bytes(100),
    "no readable xlsx": workbook(Curve=[["V27", 30]])[:-200],
    "cut short": "Oct-27,30\n".encode("utf-16")[:-1],
    "row 2: 'DA' depends on the day it was quoted; set trade_date=": b"Product,Price\nDA,27\n",
    "row 1: the file has hours in local time, and no offset; set time_zone": b"2027-10-01 00:00,3\n2027-10-01 01:00,4",
    "row 2: '2027-10' has no price beside it": b"Year,Month,Price\n2027,10,\n2027,11,\n",
    "may be months or quarters": b"Year,Period,Price\n2028,1,30\n2028,2,31\n",
    "row 1: '30.30/50' is not a bid and an offer that are written in full": b"Oct-27,30.30/50\n",
    "row 2: 'Oct-27/Nov-27' is not a period": b"Oct-27,30\nOct-27/Nov-27,-1.7\n",
    "row 2: '2027-02-30' is not a period": b"2027-02-28,30\n2027-02-30,31\n",
    "row 2: '31,5' is no number with a decimal point": b"Oct-27;30.5\nNov-27;31,5\n",
    "row 2: '$31' is in another unit": "Oct-27,€30\nNov-27,$31\n".encode(),
    "row 2: a quotation mark opens here": b'Oct-27,30\nNov-27,"31\nDec-27,32\n',
    "row 2: the price '1e999' is beyond the limit": b"Oct-27,30\nNov-27,1e999\n",
    "'27-Oct' has no year": workbook("d-mmm", Curve=[[date(2026, 10, 27), 30]]),
}


@pytest.mark.parametrize("cause", UNREADABLE)
def test_an_unreadable_file_is_refused_with_its_cause(cause):
    assert cause in str(refusal(UNREADABLE[cause]))


def test_a_column_that_is_not_there_is_refused_with_those_that_are():
    error = refusal(b"Month,Bid,Ask\nOct-27,30,31\n", column="Last")
    assert (error.cause, error.choices) == ("no column is named 'Last'", ["Bid", "Ask", "mid"])


def test_size_rows_and_unpacked_size_are_limited():
    packed = io.BytesIO(workbook(Curve=[["V27", 30]]))
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/padding", bytes(MAX_UNPACKED_BYTES))
    assert "unpacks to more than 32 MB" in str(refusal(packed.getvalue()))
    assert "larger than 8 MB" in str(refusal(b" " * (MAX_FILE_BYTES + 1)))
    assert "more than 50,000 rows" in str(refusal(b"V27,1\n" * (MAX_ROWS + 1)))
