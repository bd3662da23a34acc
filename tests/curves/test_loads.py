"""A power sheet with base and peak prices is read as both, however it sets them apart."""

import pytest

from hrr_desk.readers.curves import CurveFileError, ReadOptions
from hrr_desk.readers.curves.loads import read_loads

COLUMNS = "Product,Base,Peak\nOct-27,80,101\nQ4-27,85,110\n"
SIDES = "Product,Base Bid,Base Offer,Peak Bid,Peak Offer\nOct-27,79,81,100,102\nQ4-27,84,86,109,111\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (COLUMNS, {}),
        (SIDES, {"column": "mid"}),
        ("Product,Load,Price\nOct-27,Base,80\nOct-27,Peak,101\nOct-27,Off-peak,69\nQ4-27,Base,85\nQ4-27,Peak,110", {}),
        ("Product,Price\nDE Base Oct-27,80\nDE Base Q4-27,85\nDE Peak Oct-27,101\nDE Peak Q4-27,110\n", {}),
        ("Product,Price\nBaseload,\nOct-27,80\nQ4-27,85\nPeakload,\nOct-27,101\nQ4-27,110\n", {}),
        (
            "Product,Load,Bid,Offer\nOct-27,Base,79,81\nOct-27,Peak,100,102\nQ4-27,Base,84,86\nQ4-27,Peak,109,111\n",
            {"column": "mid"},
        ),
    ],
)
def test_both_loads_are_read_and_the_layout_reads_them_again(text, options):
    parsed = read_loads(text.encode(), ReadOptions(**options))
    again = read_loads(text.encode(), ReadOptions(layout=parsed.layout, **options))
    for each in (parsed, again):
        assert (each.quotes, each.peak_quotes) == ({"2027-10": 80, "2027-Q4": 85}, {"2027-10": 101, "2027-Q4": 110})


def test_a_load_that_is_asked_for_is_read_alone():
    parsed = read_loads(COLUMNS.encode(), ReadOptions(column="Base"))
    assert (parsed.quotes, parsed.peak_quotes) == ({"2027-10": 80, "2027-Q4": 85}, None)


@pytest.mark.parametrize(
    "text", [SIDES, "Product,DE Base,FR Peak\nOct-27,80,101\n", "Product,DE Base,FR Base,DE Peak\nOct-27,80,70,101\n"]
)
def test_a_sheet_with_more_to_choose_than_the_load_is_asked_about(text):
    with pytest.raises(CurveFileError) as question:
        read_loads(text.encode(), ReadOptions())
    assert question.value.option == "column"
