"""Files that look like others, and so are read right or asked about."""

from datetime import date

import pytest

from hrr_desk.readers.histories import HistoryOptions, read_history
from tests.curves.test_markets import BERLIN, LONDON, periods, question, read
from tests.curves.workbooks import workbook


def counted(heading, count):
    return " // ".join([heading, *(f"2027-10-30,{n},{n}.5" for n in range(1, count + 1))])


@pytest.mark.parametrize(("heading", "count"), [("Settlement Period", 24), ("Period", 40)])
def test_periods_that_may_be_part_of_a_day_are_asked_their_length(heading, count):
    rows = counted(f"Date,{heading},Price", count)
    assert question(rows, time_zone=LONDON).option == "period_minutes"
    assert read(rows, time_zone=LONDON, period_minutes="30").curve["2027-10-30T11:30+01:00"] == 24.5


def test_a_gas_days_hours_count_from_its_start_through_a_change_of_the_clock():
    rows = counted("Gas day,Hour,Price", 25)
    assert question(rows, time_zone=BERLIN).choices[0] == "06:00"
    keys = list(read(rows, time_zone=BERLIN, day_starts="06:00").curve)
    assert (keys[0], keys[-1]) == ("2027-10-30T06:00+02:00", "2027-10-31T05:00+01:00")
    options = HistoryOptions(time_zone=BERLIN, day_starts="06:00")
    assert read_history(rows.replace(" // ", "\n").encode(), options).spot_history == {"2027-10-30": 13.5}


@pytest.mark.parametrize(("first", "key"), [(6, "2027-06-14T06:00+01:00"), (23, "2027-06-13T23:00+01:00")])
def test_hours_that_run_past_midnight_offer_the_start_of_their_day(first, key):
    rows = " // ".join(f"2027-06-14,{(first + n) % 24:02}:00,{n}.5" for n in range(24))
    (choice,) = question(rows, time_zone=LONDON).choices
    assert next(iter(read(rows, time_zone=LONDON, day_starts=choice).curve.items())) == (key, 0.5)


@pytest.mark.parametrize(
    "rows",
    [
        "Date,Block,Price // 2027-10-31,00-08,10 // 2027-10-31,08-20,35 // 2027-10-31,20-24,10",
        "Date,From,To,Price // 2027-10-31,00:00,08:00,10 // 2027-10-31,08:00,20:00,35 // 2027-10-31,20:00,00:00,10",
        "Start,End,Price // 2027-10-31 00:00,2027-10-31 08:00,10 // 2027-10-31 08:00,2027-10-31 20:00,35"
        " // 2027-10-31 20:00,2027-11-01 00:00,10",
    ],
)
def test_a_block_gives_its_price_to_each_of_its_hours(rows):
    assert list(read(rows, time_zone=BERLIN).curve.values()) == [10] * 9 + [35] * 12 + [10] * 4
    history = read_history(rows.replace(" // ", "\n").encode(), HistoryOptions(time_zone=BERLIN))
    assert history.spot_history == {"2027-10-31": 22}


def test_times_that_begin_one_period_late_are_asked_about_even_if_they_stop_early():
    rows = " // ".join(f"{end:%F %T},{price}" for _, end, _, price in periods("UTC", "2027-06-14", 30)[:60])
    assert question(rows, time_zone="UTC").choices == ["end", "start"]


@pytest.mark.parametrize("rows", ["2027-06-14 12,5 // 2027-06-15 13,5", "2027-06-14 12.5 // 2027-06-15 13.5"])
def test_a_price_after_a_date_and_a_space_is_no_hour(rows):
    assert read(rows).curve == {"2027-06-14": 12.5, "2027-06-15": 13.5}


@pytest.mark.parametrize("rows", ["Period,Peak // Q4-27,53", "Period,Shape,Price // Q4-27,OnPeak,53"])
def test_peak_prices_are_never_taken_for_baseload(rows):
    assert question(rows).choices == ["Peak"]
    assert read(rows, only="Peak").quotes == {"2027-Q4": 53}


def test_a_load_picks_its_column_and_no_other_stands_in_for_it():
    assert read("Period,Base,Peak // Q4-27,43,53", only="Peak").quotes == {"2027-Q4": 53}
    assert "not for 'Peak'" in str(question("Period,Price,Peak hours // Q4-27,43,780", only="Peak"))


def test_a_season_of_american_power_is_not_taken_for_half_a_year():
    assert "write its months" in str(question("Period,ERCOT North // Sum-28,89"))


def test_two_short_series_are_not_offered_as_duplicates():
    assert question("Oct-27,30 // Nov-27,31 // Oct-27,80 // Nov-27,81").option == "columns"


def test_days_that_are_shown_with_no_year_keep_theirs_if_they_cannot_be_months():
    data = workbook("d-mmm", Gas=[[date(2025, 3, 7), 3.5], [date(2025, 3, 10), 4.5]])
    assert read_history(data).spot_history == {"2025-03-07": 3.5, "2025-03-10": 4.5}


def test_a_first_day_with_one_time_has_the_next_days_length():
    rows = "2027-06-14 00:00,1 // 2027-06-14 00:15,2 // 2027-06-14 00:30,3"
    assert next(iter(read(rows, time_zone="UTC", times="end").curve)) == "2027-06-13T23:45+00:00"
