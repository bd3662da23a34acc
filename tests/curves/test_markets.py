"""Made-up prices in the layouts of exchanges and grid operators. The nth period of a file has the price n + 0.5."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from hrr_desk.readers.curves import CurveFileError, ReadOptions, read_curve
from hrr_desk.readers.histories import HistoryOptions, read_history
from tests.curves.workbooks import workbook

MINUTE = timedelta(minutes=1)
BERLIN, LONDON, NEW_YORK, CHICAGO = "Europe/Berlin", "Europe/London", "America/New_York", "America/Chicago"


def periods(zone, first, minutes=60, days=2):
    """Each period's local start and end, its number in its day, and its price."""
    midnight = datetime.fromisoformat(first).replace(tzinfo=ZoneInfo(zone))
    start, stop = midnight.astimezone(UTC), (midnight + timedelta(days)).astimezone(UTC)
    found, number = [], 0
    while start < stop:
        local = start.astimezone(ZoneInfo(zone))
        number = 1 if local.time() == time() else number + 1
        start += minutes * MINUTE
        found.append((local, start.astimezone(ZoneInfo(zone)), number, len(found) + 0.5))
    return found


def utc(moment):
    return moment.astimezone(UTC)


# The zone, the first day, the minutes, the header, each row, and the options.
MARKETS = {
    "UTC beside local time, for two nodes": (
        (NEW_YORK, "2027-11-06", 60),
        "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,type,total_lmp_da,row_is_current",
        lambda at, end, n, p: "\n".join(
            f"{utc(at):%m/%d/%Y %I:%M:%S %p},{at:%m/%d/%Y %I:%M:%S %p},{node},HUB,{price},TRUE"
            for node, price in (("51288,WEST", p), ("51217,EAST", 7))
        ),
        {"only": "WEST", "column": "total_lmp_da"},
    ),
    "hour, interval and flag": (
        (CHICAGO, "2027-11-06", 15),
        "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointPrice,DSTFlag",
        lambda at, end, n, p: f"{at:%m/%d/%Y},{at.hour + 1},{at.minute // 15 + 1},HB_A,{p},{'NY'[at.fold]}",
        {"date_order": "month-first"},
    ),
    "settlement periods": (
        (LONDON, "2027-10-30", 30),
        "SettlementDate,SettlementPeriod,DataProvider,Price,Volume",
        lambda at, end, n, p: f"{at:%F},{n},APX,{p},{n * 7}",
        {},
    ),
    "a start in UTC beside its settlement date": (
        (LONDON, "2027-06-14", 30),
        "settlementDate,settlementPeriod,startTime,createdDateTime,systemSellPrice",
        lambda at, end, n, p: f"{at:%F},{n},{utc(at):%FT%TZ},{utc(end) + 14 * MINUTE:%FT%TZ},{p}",
        {},
    ),
    "days as numbers": (
        ("Europe/Rome", "2027-03-27", 60),
        "Data;Ora;PUN",
        lambda at, end, n, p: f"{at:%Y%m%d};{n};{str(p).replace('.', ',')}",
        {},
    ),
    "hours beside the day's quarter hours": (
        ("Europe/Rome", "2027-06-14", 15),
        "Data;Ora;Periodo;Prezzo",
        lambda at, end, n, p: f"{at:%d/%m/%Y};{at.hour + 1};{n};{p}",
        {},
    ),
    "hours and their quarters in one cell": (
        ("Europe/Madrid", "2027-06-14", 15),
        "Fecha;Periodo;Precio marginal",
        lambda at, end, n, p: f"{at:%d/%m/%Y};H{at.hour + 1}Q{at.minute // 15 + 1};{p}",
        {},
    ),
    "ends as the clock shows them, in autumn": (
        (BERLIN, "2027-10-30", 60),
        "Period end,Price",
        lambda at, end, n, p: f"{end:%F %R},{p}",
        {},
    ),
    "ends as the clock shows them, in spring": (
        (BERLIN, "2027-03-27", 30),
        "Period end,Price",
        lambda at, end, n, p: f"{end:%F %R},{p}",
        {},
    ),
    "a last hour that ends at 00:00": (
        (BERLIN, "2027-06-14", 60),
        "Date,Hour ending,Price",
        lambda at, end, n, p: f"{at:%F},{end:%R},{p}",
        {},
    ),
    "a zone in the heading": (
        ("Europe/Helsinki", "2027-06-14", 60),
        "Time (UTC+1),Price",
        lambda at, end, n, p: f"{utc(at) + 60 * MINUTE:%F %R},{p}",
        {},
    ),
    "a zone in a column": (
        (BERLIN, "2027-06-14", 60),
        "Datum;von;Zeitzone von;bis;Preis",
        lambda at, end, n, p: f"{utc(at):%d.%m.%Y;%R};UTC;{utc(end):%R};{p}",
        {},
    ),
    "minutes in a column": (
        (BERLIN, "2027-06-14", 30),
        "Year,Month,Day,Hour,Minute,Price",
        lambda at, end, n, p: f"{at.year},{at.month},{at.day},{at.hour},{at.minute},{p}",
        {},
    ),
    "a row's number, and a peak flag": (
        (BERLIN, "2027-06-14", 60),
        ",Date,HE,Block,Price",
        lambda at, end, n, p: f"{int(p)},{at:%F},{n},{'Peak' if 8 < n < 21 else 'Off-peak'},{p}",
        {},
    ),
    "an hour's number after its date": (
        ("America/Edmonton", "2027-11-06", 60),
        "Date (HE),Price ($)",
        lambda at, end, n, p: f"{at:%m/%d/%Y} {at.hour + 1:02}{'*' * at.fold},{p}",
        {"date_order": "month-first"},
    ),
    "Unix times in milliseconds": (
        (BERLIN, "2027-10-30", 60),
        "start_timestamp,end_timestamp,marketprice",
        lambda at, end, n, p: f"{at.timestamp():.0f}000,{end.timestamp():.0f}000,{p}",
        {},
    ),
    "a zone that ends the title": (
        (BERLIN, "2027-06-14", 60),
        "Day-ahead prices (UTC)\nCreated at 08:01 (CET)\nTime,Price",
        lambda at, end, n, p: f"{utc(at):%F %R},{p}",
        {},
    ),
    "the time of publication beside trading periods": (
        ("Pacific/Auckland", "2027-04-03", 30),
        "TradingDate,TradingPeriod,PublishDateTime,Dollars",
        lambda at, end, n, p: f"{at:%F},{n},{end - 2 * MINUTE:%FT%T%z},{p}",
        {},
    ),
    "two times of day, as the clocks go back": (
        (BERLIN, "2027-10-30", 15),
        "Date,From,To,Price",
        lambda at, end, n, p: f"{at:%F,%R},{end:%R},{p}",
        {},
    ),
    "ranges, as the clocks go forward": (
        (BERLIN, "2027-03-27", 15),
        "Date,Time,Price",
        lambda at, end, n, p: f"{at:%F,%R}-{end:%R},{p}",
        {},
    ),
    "starts and ends in two zones": (
        (BERLIN, "2027-06-14", 60),
        "start_local,start_utc,end_local,end_utc,price",
        lambda at, end, n, p: f"{at:%F %R},{utc(at):%F %R},{end:%F %R},{utc(end):%F %R},{p}",
        {},
    ),
    "the auction's day beside the hours": (
        (BERLIN, "2027-06-14", 60),
        "Trade date,Delivery start,Delivery end,Price",
        lambda at, end, n, p: f"{at - timedelta(1):%F},{at:%F %R},{end:%F %R},{p}",
        {},
    ),
}


def text_of(market):
    span, header, line, options = MARKETS[market]
    rows = periods(*span)
    return "\n".join([header, *(line(*row) for row in rows)]).encode(), rows, options | {"time_zone": span[0]}


@pytest.mark.parametrize("market", MARKETS)
def test_each_period_gets_its_price_and_again_by_the_saved_layout(market):
    data, rows, options = text_of(market)
    parsed = read_curve(data, ReadOptions(**options))
    assert parsed.curve == {at.isoformat(timespec="minutes"): price for at, _, _, price in rows}
    assert read_curve(data, ReadOptions(layout=parsed.layout.model_dump_json())).curve == parsed.curve


@pytest.mark.parametrize("market", MARKETS)
def test_a_history_is_cut_into_the_markets_days(market):
    data, rows, options = text_of(market)
    days = {f"{at:%F}": [price for each, *_, price in rows if each.date() == at.date()] for at, *_ in rows}
    means = {day: sum(prices) / len(prices) for day, prices in days.items()}
    assert read_history(data, HistoryOptions(**options)).spot_history == pytest.approx(means)
    hours = read_history(data, HistoryOptions(hours="keep", **options)).spot_history
    assert list(hours.values()) == [price for *_, price in rows]


def read(rows, **options):
    return read_curve(rows.replace(" // ", "\n").encode(), ReadOptions(**options))


def question(rows, **options):
    with pytest.raises(CurveFileError) as caught:
        read(rows, **options)
    return caught.value


def test_five_minutes_that_run_up_to_midnight_are_asked_about_and_averaged():
    rows = "Time,RRP\n" + "\n".join(f"{end:%F %T},{p}" for _, end, _, p in periods("UTC", "2027-06-14", 5, days=1))
    assert question(rows, time_zone="UTC").choices == ["end", "start"]
    assert question(rows, time_zone="UTC", times="end").choices == ["60", "30", "15"]
    parsed = read(rows, time_zone="UTC", times="end", minutes="15")
    assert list(parsed.curve.items())[:2] == [("2027-06-14T00:00+00:00", 1.5), ("2027-06-14T00:15+00:00", 4.5)]
    assert any("averaged" in note for note in parsed.notes)


def test_hours_across_take_their_day_and_their_zone_from_the_title():
    header = ",".join(f"HE {n}" for n in range(1, 25))
    rows = (
        f"Prices // 06/14/2027 // ,,All hours are EST // Node,Value,{header} // A,LMP{',5.5' * 24} // A,MCC{',1' * 24}"
    )
    assert question(rows, only="LMP").choices == ["Etc/GMT+5", NEW_YORK]
    assert next(iter(read(rows, only="LMP", file_zone="Etc/GMT+5").curve.items())) == ("2027-06-14T00:00-05:00", 5.5)


def test_a_file_of_24_hours_a_day_loses_one_in_spring_and_repeats_one_in_autumn():
    for day, expected in (("2027-03-28", [0, 1, 3, 4]), ("2027-10-31", [0, 1, 2, 2])):
        rows = "\n".join(f"{day} {hour:02}:00,{hour}" for hour in range(24))
        assert question(rows, time_zone=BERLIN).option == "clock_changes"
        assert list(read(rows, time_zone=BERLIN, clock_changes="ignored").curve.values())[:4] == expected


def test_each_day_has_its_own_length_of_period():
    rows = [
        f"{at:%F},{n},{p}"
        for at, _, n, p in periods(BERLIN, "2025-09-30", 60, 1) + periods(BERLIN, "2025-10-01", 15, 1)
    ]
    curve = read("\n".join(["Date,Hour,Price", *rows]), time_zone=BERLIN).curve
    assert (curve["2025-09-30T23:00+02:00"], curve["2025-10-01T00:15+02:00"]) == (23.5, 1.5)


def test_five_years_of_hours_are_read():
    rows = "\n".join(f"{at.isoformat()},{p}" for at, _, _, p in periods("UTC", "2027-01-01", days=1826))
    assert len(read(rows).curve) == 43_824


@pytest.mark.parametrize(
    ("rows", "choices"),
    [
        ("Oct-27,80 // Q1-28 Peak,110", ["Base", "Peak"]),
        ("Period,Shape,Price // Oct-27,Baseload,80 // Q1-28,Peakload,110", ["Base", "Peak"]),
        ("Period,Shape,Price // Oct-27,,80 // Q1-28,Peak,110", ["Base", "Peak"]),
        ("Base // Oct-27,80 // Peak // Q1-28,110", ["Base", "Peak"]),
        ("Id,Period,Price // DE_BASE_M,Oct-27,80 // DE_PEAK_Q,Q1-28,110", ["Base", "Peak"]),
        ("DE Base Oct-27,80 // FR Base Q1-28,110", ["DE", "FR"]),
        ("Where,Period,Price // TTF,Oct-27,80 // NBP,Q1-28,110", ["TTF", "NBP"]),
        ("Hub,Period,Price // Emden,Oct-27,80 // Bacton,Q1-28,110 // ,Q2-28,110", ["Emden", "Bacton"]),
        ("TTF // Oct-27,80 // NBP // Q1-28,110", ["TTF", "NBP"]),
        ("X,Period,Price // a,Oct-27,80 // b,Q1-28,110 // b,Q2-28,110", ["a", "b", "every"]),
    ],
)
def test_products_and_loads_are_kept_apart_even_if_their_periods_differ(rows, choices):
    assert (question(rows).option, question(rows).choices) == ("only", choices)
    assert read(rows, only=choices[0]).quotes == {"2027-10": 80}
    assert read(rows, only=choices[1]).quotes["2028-Q1"] == 110


@pytest.mark.parametrize("names", ["GAS_M GAS_M GAS_Q", "Month Month Quarter", "Oct Nov Q1"])
def test_text_that_only_tells_the_length_is_no_product(names):
    rows = zip(names.split(), ["Oct-27", "Nov-27", "Q1-28"], strict=True)
    assert len(read("Kind,Period,Price // " + " // ".join(f"{name},{period},30" for name, period in rows)).quotes) == 3


@pytest.mark.parametrize(
    ("rows", "key"),
    [
        ("HH Win-27,3.9", "2027-11-01/2028-03-31"),
        ("Henry Hub // Sum-27,3.1", "2027-04-01/2027-10-31"),
        ("Period,EUR/MWh // Win-27,9", "2027-10-01/2028-03-31"),
    ],
)
def test_a_seasons_months_follow_the_hub_and_a_note_names_them(rows, key):
    assert list(read(rows).quotes) == [key]
    assert any("to March" in note for note in read(rows).notes)


def test_a_season_of_no_known_hub_is_asked_about():
    assert question("Win-27,3.9").choices == ["oct-mar", "nov-mar"]


def test_two_columns_of_times_that_disagree_are_asked_about():
    rows = "A,B,Price // 2027-06-14 00:00,2027-06-14 02:00,1 // 2027-06-14 01:00,2027-06-14 03:00,2"
    assert question(rows, time_zone=BERLIN).choices == ["A", "B"]


def test_a_second_series_is_never_offered_as_duplicates():
    rows = " // ".join(f"2027-{month:02},{price}" for month in range(1, 13) for price in (30, 80))
    assert (question(rows).option, question(rows).choices) == ("columns", [])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": "Cost:price"}, "no column is named 'Cost'"),
        ({"columns": "Hub:price"}, "'TTF' is not a number"),
        ({"columns": "Hub:delivery"}, "'TTF' is not a period"),
        ({"columns": "Hub:delivery,Month:delivery"}, "only one column"),
        ({"columns": "Price:bid"}, "needs a column that is the offer"),
        ({"columns": "Hub:hour"}, "is not an hour"),
        ({"columns": "Hub:trade_date"}, "is not a date"),
        ({"times": "end"}, "no period is shorter than a day"),
        ({"across": "hours"}, "no row has hours across"),
    ],
)
def test_what_is_stated_and_does_not_fit_is_refused(options, cause):
    assert cause in str(question("Hub,Month,Price // TTF,Oct-27,30", **options))


def test_a_saved_layout_still_asks_when_tomorrows_file_has_another_hub():
    layout = read("Hub,Month,Price // TTF,Oct-27,30").layout
    assert question("Hub,Month,Price // TTF,Oct-27,30 // NBP,Nov-27,80", layout=layout).option == "only"


def test_a_reply_and_a_refusal_show_the_columns_and_what_was_left_out():
    rows = "Month,Bid,Ask // Oct-27,30,31 // Nov-27,-,- // Total,30,31"
    asked = [(each["name"], each["role"], each["samples"]) for each in question(rows).preview["columns"]]
    assert asked == [
        ("Month", "delivery", ["Oct-27", "Nov-27"]),
        ("Bid", None, ["30", "-"]),
        ("Ask", None, ["31", "-"]),
    ]
    preview = read(rows, column="mid").preview
    assert [(each.row, each.period, each.price) for each in preview.first] == [(2, "2027-10", 30.5)]
    assert [each.rows for each in preview.left_out] == ["1", "4", "3"]


@pytest.mark.parametrize("options", [{}, {"column": "all"}])
def test_a_shares_open_high_low_and_close_are_one_series(options):
    data = b"Date,Open,High,Low,Close,Adj Close,Volume\n2027-01-04,1,4,0.5,2,1.9,900\n2027-01-05,2,5,1,3,2.9,800"
    parsed = read_history(data, HistoryOptions(**options))
    assert parsed.spot_history == {"2027-01-04": 2, "2027-01-05": 3}
    assert any("only 'Close'" in note for note in parsed.notes)


def test_days_may_run_across_and_their_hours_down():
    rows = " // ".join(["Hour,14/06/2027,15/06/2027", *(f"{n},{n}.5,{n}.25" for n in range(1, 25))])
    assert read(rows, time_zone=BERLIN).curve["2027-06-15T01:00+02:00"] == 2.25


def test_lines_that_a_spreadsheet_quoted_whole_are_read():
    assert read('"Month,""Price""" // "Oct-27,""30.5""" // "Nov-27,""31"""').quotes == {"2027-10": 30.5, "2027-11": 31}


def test_a_workbooks_last_hour_may_end_at_24_00():
    rows = [["Date", "Hour", "Price"], *([date(2027, 6, 14), timedelta(hours=n), n + 0.5] for n in range(1, 25))]
    assert read_curve(workbook(Power=rows), ReadOptions(time_zone=BERLIN)).curve["2027-06-14T23:00+02:00"] == 24.5


def test_a_workbooks_days_keep_the_year_that_their_format_hides():
    data = workbook("m/d", Gas=[[date(2026, 12, 31), 3.5], [date(2027, 1, 1), 4.5]])
    assert read_history(data).spot_history == {"2026-12-31": 3.5, "2027-01-01": 4.5}


def test_a_settlement_with_no_saved_value_is_not_replaced_by_the_bid():
    with pytest.raises(CurveFileError, match=r"no saved value.*recalculate"):
        read_curve(workbook(TTF=[["Month", "Bid", "Settle"], ["Oct-27", 30, "=B2+1"], ["Nov-27", 31, "=B3+1"]]))


def test_peak_prices_alone_are_read_only_when_they_are_asked_for():
    assert question("Q4-27 Peak,110").choices == ["Peak"]
    assert read("Q4-27 Peak,110", only="Peak").quotes == {"2027-Q4": 110}


def test_a_products_name_may_change_its_case():
    assert len(read("Hub,Month,Price // TTF,Oct-27,30 // ttf,Nov-27,31").quotes) == 2


def test_times_that_fall_on_other_days_than_the_date_beside_them_are_asked_about():
    rows = [f"{at:%F},{n},{utc(at):%F %R},{p}" for at, _, n, p in periods(BERLIN, "2027-06-14")]
    text = " // ".join(["Date,Hour,Time,Price", *rows])
    assert question(text, time_zone=BERLIN).choices == ["Time", "Date"]
    assert read(text, time_zone=BERLIN, period_column="Date").curve["2027-06-14T00:00+02:00"] == 0.5


def test_one_column_may_give_both_a_load_and_a_length():
    rows = "Product,Start,Price // Base Month,2027-10-01,80 // Base Quarter,2027-10-01,85 // Peak Month,2027-11-01,99"
    assert read(rows, only="Base").quotes == {"2027-10": 80, "2027-Q4": 85}


def test_a_date_may_be_written_once_for_its_hours():
    rows = " // ".join(["Date,Hour,Price", *(f"{'2027-06-14' * (n == 1)},{n},{n}.5" for n in range(1, 25))])
    assert read(rows, time_zone=BERLIN).curve["2027-06-14T23:00+02:00"] == 24.5
