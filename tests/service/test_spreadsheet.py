import csv
import io

import pytest

from hrr_desk.reports.spreadsheet import UserText, csv_file


def cell(value):
    _, [_, found] = csv.reader(io.StringIO(csv_file([{"row": 1, "a": value}], "point").decode(), newline=""))
    return found


@pytest.mark.parametrize(
    "text", ["=1+1", "+x", "-x", "@SUM(A1)", " =1", "\t=1", "007", "1e5", "12/27", "Oct-27", "9 am", "50%", "TRUE"]
)
def test_a_label_that_a_spreadsheet_would_change_is_marked_as_text(text):
    assert cell(UserText(text)) == f"'{text}"


@pytest.mark.parametrize("text", ["swing 2027", "TTF Q1-27", 'a,b;"c"\nd', "may", "Zürich", ""])
def test_any_other_label_is_left_as_it_is(text):
    assert cell(UserText(text)) == text


def test_excel_gets_a_byte_order_mark_and_the_decimal_sign_asked_for():
    table = [{"date": "2027-04-01", "value": -1.5, "final": True, "upper": None}]
    assert csv_file(table, "point") == b"\xef\xbb\xbfdate,value,final,upper\r\n2027-04-01,-1.5,TRUE,\r\n"
    assert csv_file(table, "comma") == b"\xef\xbb\xbfdate;value;final;upper\r\n2027-04-01;-1,5;TRUE;\r\n"


def test_a_bound_that_only_some_rows_have_keeps_its_columns():
    table = [{"round": 1, "upper": None}, {"round": 2, "upper_value": 3.0}]
    assert csv_file(table, "point").decode("utf-8-sig").split() == ["round,upper_value", "1,", "2,3.0"]
