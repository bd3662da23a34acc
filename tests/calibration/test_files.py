"""Every layout of one history reads as that history."""

import io
import re
from datetime import date

import pandas as pd
import pytest

from hrr_desk.readers.curves import CurveFileError
from hrr_desk.readers.histories import HistoryOptions, read_history
from tests.service.checks import faults

SPOT = {"1999-12-30": 2.31, "2000-01-03": 2.16, "2000-01-14": 2.28}
# April's contract is last traded on 29 March.
CURVES = {
    "2027-03-26": {"2027-04": 30.1, "2027-05": 29.2},
    "2027-03-29": {"2027-04": 30.4, "2027-05": 29.3},
    "2027-03-30": {"2027-05": 29.6, "2027-06": 28.7},
}
BY_NEARNESS = "2027-03-26,30.1,29.2\n2027-03-29,30.4,29.3\n2027-03-30,29.6,28.7\n"
LAST_TRADES = "delivery,last_trade\n2027-03,2027-02-25\n2027-04,2027-03-29\n2027-05,2027-04-28\n2027-06,2027-05-26\n"


def read(text, last_trades=None, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return read_history(data, HistoryOptions(**options), last_trades and last_trades.encode())


def xlsx(text):
    frame, file = pd.read_csv(io.StringIO(text), parse_dates=[0]), io.BytesIO()
    frame.to_excel(file, index=False)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "Date,Price\n1999-12-30,2.31\n1999-12-31,\n2000-01-03,2.16\n2000-01-14,2.28\n",
        "Henry Hub\n\nDatum;Preis;Volumen\n14.01.2000;2,28;10\n03.01.2000;2,16;30\n30.12.1999;2,31;20\n",
        "Date,Price\n36524,2.31\n36528,2.16\n36539,2.28\n",
        "12/30/99\t2.31\n1/3/00\t2.16\n1/14/00\t2.28\n",
        "Trade date,Delivery,Price\n1999-12-30,1999-12-31,2.31\n2000-01-03,2000-01-04,2.16\n2000-01-14,2000-01-17,2.28",
        xlsx("Date,Price\n1999-12-30,2.31\n2000-01-03,2.16\n2000-01-14,2.28\n"),
    ],
    ids=["plain", "german, newest first", "excel's numbers", "two-digit years", "day-ahead", "xlsx"],
)
def test_a_day_and_a_price(text):
    assert read(text).model_dump(exclude={"notes", "layout", "preview"}) == {"spot_history": SPOT}


@pytest.mark.parametrize(
    "text",
    [
        "Date,Apr-27,May-27,Jun-27\n2027-03-26,30.1,29.2,\n2027-03-29,30.4,29.3,\n2027-03-30,,29.6,28.7\n",
        "Date,NGJ27,NGK27,NGM27\n26/03/2027,30.1,29.2,-\n29/03/2027,30.4,29.3,-\n30/03/2027,-,29.6,28.7\n",
        "Month,2027-03-26,2027-03-29,2027-03-30\nApr-27,30.1,30.4,\nMay-27,29.2,29.3,29.6\nJun-27,,,28.7\n",
        "Date,Contract,Settle,Volume\n"
        + "".join(f"{day},{key},{price},7\n" for day in CURVES for key, price in CURVES[day].items()),
        "Trade date,Delivery,Price\n"
        + "".join(f"{day},{key}-01,{price}\n" for day in CURVES for key, price in CURVES[day].items()),
    ],
    ids=["deliveries across", "tickers across", "trade dates across", "a row each", "firsts of months"],
)
def test_curves_by_delivery(text):
    assert read(text).model_dump(exclude={"notes", "layout", "preview"}) == {"curve_history": CURVES}


@pytest.mark.parametrize("headings", ["C1,C2", "NG1,NG2", "M+1,M+2", "Contract 1 ($),Contract 2 ($)", "1st,2nd"])
def test_columns_by_nearness_roll_after_the_last_trading_day(headings):
    assert read(f"Date,{headings}\n{BY_NEARNESS}", LAST_TRADES).curve_history == CURVES


def test_the_last_trading_days_may_be_typed_loosely():
    table = "Expiry, Contract\n25/02/2027, Mar-27\n29/03/2027, Apr-27\n28/04/2027, May-27\n26/05/2027, Jun-27\n"
    for text in (table, LAST_TRADES.replace(",", ", ")):
        assert read(f"Date,C1,C2\n{BY_NEARNESS}", text).curve_history == CURVES


def test_the_tenth_by_nearness_is_no_ticker():
    table = "".join(f"2027-{month:02}-25,{pd.Period(f'2027-{month}') + 1}\n" for month in range(1, 13))
    text = (
        "Date," + ",".join(f"M{n}" for n in range(1, 12)) + "\n2027-01-26," + ",".join(f"{n}.5" for n in range(1, 12))
    )
    assert read(text, table).curve_history["2027-01-26"]["2027-12"] == 10.5


def test_days_whose_contracts_the_table_lacks_are_left_out_and_named():
    months = pd.period_range("2026-01", "2027-12", freq="M").drop(pd.Period("2027-06"))
    table = "".join(f"{month},{(month - 1).strftime('%Y-%m')}-28\n" for month in months)
    parsed = read("Date,C1,C2\n2025-06-02,1.5,2.5\n2027-04-01,3.5,4.5\n2027-07-01,5.5,6.5\n", table)
    assert parsed.curve_history == {"2027-04-01": {"2027-05": 3.5}, "2027-07-01": {"2027-08": 5.5, "2027-09": 6.5}}
    assert any("2 days from 2025-06-02 to 2027-04-01" in note for note in parsed.notes)


def test_months_ahead_roll_with_the_calendar_without_a_table():
    parsed = read("Date,M+1,M+2\n2027-03-31,30.1,29.2\n2027-04-01,29.4,28.5\n")
    assert parsed.curve_history["2027-04-01"] == {"2027-05": 29.4, "2027-06": 28.5}


def test_deliveries_of_the_last_century_stay_there():
    assert read("Date,Feb-90,Mar-90\n1990-01-02,22.89,22.41\n").curve_history == {
        "1990-01-02": {"1990-02": 22.89, "1990-03": 22.41}
    }


@pytest.mark.parametrize(("heading", "first"), [("From", 0), ("Hour ending", 1)])
def test_a_day_of_hours_is_their_mean(heading, first):
    stamps = pd.date_range("2024-05-13", periods=49, freq="h")[first:][:48]
    text = f"{heading},Zone 1,Zone 2,A,B,C\n" + "".join(f"{at},{n - 20},0,0,0,0\n" for n, at in enumerate(stamps))
    assert read(text, column="Zone 1").spot_history == {"2024-05-13": -8.5, "2024-05-14": 15.5}


def test_columns_can_be_assets_and_the_days_can_be_narrowed():
    text = "Date,Shell,BP\n2026-01-02,27.5,4.5\n2026-01-05,28.5,\n2026-01-06,29.5,4.7\n2026-01-07,30.5,4.8\n"
    parsed = read(text, column="all", since=date(2026, 1, 5), until=date(2026, 1, 6))
    assert parsed.spot_history == [{"2026-01-05": 28.5, "2026-01-06": 29.5}, {"2026-01-06": 4.7}]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (f"Date,C1,C2\n{BY_NEARNESS}", {}, "by nearness.*last trading day"),
        (f"Date,C1,C2\n{BY_NEARNESS}", {"last_trades": "2020-02,2020-01-29\n2020-03,2020-02-26"}, "covers none"),
        (f"Date,C1,C2\n{BY_NEARNESS}", {"last_trades": LAST_TRADES + "2027-07,2027-05-01"}, "one market's"),
        (f"Date,C1,C2\n{BY_NEARNESS}", {"last_trades": BY_NEARNESS}, "table of last trading days, no row"),
        (f"Date,TTF,NBP\n{BY_NEARNESS}", {}, "set column=TTF or column=NBP"),
        ("Date,Hub,Price\n2026-01-02,TTF,27.5\n2026-01-02,NBP,70.5\n", {}, "set only=TTF"),
        ("2026-01-02,27.5\n2026-01-05,28.5\n2026-01-02,29.5\n", {}, "row 3.*set duplicates"),
        ("Oct-27,30.4\nNov-27,32.1\n", {}, "row 1: 'Oct-27' is not a day"),
        ("01/02/2026,27.5\n05/03/2026,28.5\n", {}, "set date_order"),
        ("2026-01-02,27.5\n", {"since": date(2027, 1, 1)}, "runs from 2026-01-02"),
    ],
)
def test_what_is_unclear_is_asked(text, options, cause):
    with pytest.raises(CurveFileError) as refusal:
        read(text, **options)
    assert re.search(cause, str(refusal.value))


def test_a_history_may_have_more_rows_than_a_curve():
    days = pd.bdate_range("2000-01-03", periods=2_600).strftime("%Y-%m-%d")
    text = "Trade date,Period,Price\n" + "".join(f"{day},Cal-{year},3.5\n" for day in days for year in range(20, 40))
    assert sum(map(len, read(text).curve_history.values())) == 52_000


def test_the_route_takes_a_file_or_a_form_with_its_table(service):
    route, text = "/v1/histories/parse", f"Date,C1,C2\n{BY_NEARNESS}"
    asked = service.http.post(route, content=text)
    assert (list(faults(asked)), asked.json()["option"]) == (["/query/last_trades"], "last_trades")
    for history in (text.encode(), text.encode("utf-16"), xlsx(text)):
        reply = service.http.post(route, files={"history": history, "last_trades": LAST_TRADES.encode()})
        assert reply.json()["curve_history"] == CURVES
    assert "-F history=@FILE" in faults(service.http.post(route, files={"file": b"2026-01-02,27.5"}))[""]
    narrowed = service.http.post(route, content=text, params={"column": "C2", "since": "2027-03-30"}).json()
    assert narrowed["spot_history"] == {"2027-03-30": 28.7}
    assert "each roll counts as a move" in narrowed["notes"][0]
