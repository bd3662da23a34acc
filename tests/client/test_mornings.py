"""A book from one morning to the next. Prices do not move by chance, so every figure is worked out by hand."""

import asyncio
import json
import re
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import openpyxl
import pandas
import pytest
from pytest import approx

from hrr_desk.books.saved import read_book_file
from hrr_desk.readers.curves import CurveFileError
from hrr_desk.readers.deals.entries import DealOptions
from hrr_desk.readers.flows import read_flows
from hrr_pricer import AsyncClient, Client, InvalidRequest, LocalClient

STILL = {"type": "mean_reverting", "speed": 1, "volatility": 0}
SHEET = """\
Label,Type,Buy/Sell,Quantity,Currency,Start,End,Strike,Max volume,Max total,Volume taken,Index fixing,\
Index fixings Oct-27,Capacity,Max injection,Max withdrawal,Initial inventory,Injection cost,Price,Volume
sold,swing,sell,2,EUR,2027-10-25,2027-11-10,28,10,1000,30,,,,,,,,,
indexed,swing,buy,1,EUR,2027-10-28,2027-11-10,-1,5,1000,0,last_day,28,,,,,,,
store,storage,buy,1,EUR,2027-10-20,2027-11-10,,,,,,,1000,10,200,50,0.5,,
ending,swing,buy,1,EUR,2027-10-28,2027-10-30,27,3,,,,,,,,,,,
strip,forward,sell,1,EUR,2027-10-28,2027-11-10,,,,,,,,,,,,30,4
"""
# From a Thursday to the next, with no book on the Wednesday. Each has October's and November's price.
MORNINGS = {
    "2027-10-28": (29, 32),
    "2027-10-29": (29.5, 33),
    "2027-11-01": (30, 34),
    "2027-11-02": (30, 33.5),
    "2027-11-04": (30, 35),
}
SPOT = {"2027-10-28": 29.2, "2027-10-29": 27.5, "2027-11-01": 34.4, "2027-11-02": 31, "2027-11-03": 36}
FIRST = "2027-10-28"


@pytest.fixture
def morning(run):
    Path("deals.csv").write_text(SHEET)
    Path("model.json").write_text(json.dumps(STILL))
    Path("spot.csv").write_text("Date,Price\n" + "".join(f"{day},{price}\n" for day, price in SPOT.items()))

    def value(day, *more, code=0):
        Path("curve.csv").write_text("2027-10,{}\n2027-11,{}\n".format(*MORNINGS[day]))
        market = ("--curve", "curve.csv", "--model", "model.json", "--date", day)
        return run("book", "deals.csv", *market, "--out", f"{day}.json", *more, code=code)

    return value


@pytest.fixture(autouse=True)
def in_one_process(monkeypatch):
    """Starting a pool for each of a week's many small steps would take most of the time."""

    def in_turn(work, pieces):
        yield from ((place, work(piece, 1)) for place, piece in enumerate(pieces))

    monkeypatch.setattr("hrr_desk.running.on_all_cores", in_turn)


def rolled(morning, day, since, *more):
    return json.loads(morning(day, "--since", f"{since}.json", "--spot", "spot.csv", "--json", *more).stdout)


def contracts_in(path):
    return {deal.request["label"]: deal.request["contract"] for deal in read_book_file(Path(path).read_bytes()).deals}


def flows_file(*rows):
    Path("flows.csv").write_text("\n".join(["Label,Date,Volume", *rows]))
    return "--flows", "flows.csv"


def test_a_weeks_daily_profits_add_up_to_the_weeks_and_each_position_is_the_sum_of_its_flows(morning, run):
    days = list(MORNINGS)
    opening = json.loads(morning(days[0], "--json").stdout)
    books = [rolled(morning, day, since) for since, day in pairwise(days)]
    flows = [row for book in books for row in book["roll"]["flows"]]

    def total(label, name):
        return sum(row[name] for row in flows if row["label"] == label)

    # The weekend trades at Friday's price. November's index is Friday's 33, the last curve before it was fixed.
    spots = [29.2, 27.5, 27.5, 27.5, 34.4, 31, 36]
    cash = {
        "sold": -2 * 10 * sum(max(spot - 28, 0) for spot in spots),
        "indexed": 5 * sum(max(spot - strike, 0) for spot, strike in zip(spots, [27] * 4 + [32] * 3, strict=True)),
        "ending": 3 * sum(spot - 27 for spot in spots[:3]),
        "strip": -4 * sum(spot - 30 for spot in spots),
        # It fills in October, sells all on Monday above November's 34, buys at 31 and sells that at 36.
        "store": -10 * sum(spot + 0.5 for spot in spots[:4]) + 90 * 34.4 - 10 * 31.5 + 10 * 36,
    }
    assert {label: total(label, "cash") for label in cash} == approx(cash)

    closing = contracts_in(f"{days[-1]}.json")
    assert closing["sold"]["volume_taken"] == 30 + total("sold", "volume") / -2 == 70
    assert closing["indexed"]["volume_taken"] == total("indexed", "volume") == 30
    assert closing["indexed"]["index"]["fixings"] == approx({"2027-10": 28, "2027-11": 33})
    assert closing["store"]["initial_inventory"] == approx(50 + total("store", "volume"))
    assert "ending" not in closing

    left = 7 * (-2 * 10 * (35 - 28) + 5 * (35 - 32) - 4 * (35 - 30))
    week = left - opening["summary"]["value"] + sum(cash.values())
    assert sum(book["change"]["profit"] for book in books) == approx(week)
    whole = json.loads(run("compare", f"{days[0]}.json", f"{days[-1]}.json", "--json").stdout)
    assert (whole["cash"], whole["profit"]) == approx((sum(cash.values()), week))
    assert [book["roll"]["warnings"] for book in books] == [[]] * 4
    assert not any(step["value"] for book in books for step in book["change"]["steps"] if step["name"] == "terms")


def test_nominations_come_first_dated_and_signed_for_the_deal_as_held(morning):
    book = json.loads(morning(FIRST, "--json", "--out", "book.xlsx").stdout)
    volumes = {"sold": -20, "indexed": 5, "store": 10, "ending": 3}
    assert [(row["label"], row["date"], row["volume"]) for row in book["nominations"]] == [
        (label, FIRST, volume) for label, volume in volumes.items()
    ]
    text = morning(FIRST).stdout
    assert text.startswith(f"Nominations for {FIRST}")
    assert re.search(r"sold +sold 2 +They take +-20 ", text)
    assert re.search(r"sold +below 28 +They do nothing +0\n +above 28 +They take +-20\n", text)
    sheets = openpyxl.load_workbook("book.xlsx")
    assert sheets.sheetnames[:3] == ["Nominations", "Orders", "Summary"]
    assert [cell.value for cell in sheets["Nominations"][2]][4:7] == ["They take", -20, 10]


def test_real_flows_replace_the_orders_and_those_beyond_the_limits_are_named(morning):
    morning(FIRST)
    flows = flows_file("sold,2027-10-28,4", "store,28/10/2027,200", "indexed,2027-10-28,0", "sold,2027-10-29,10")
    book = rolled(morning, "2027-10-29", FIRST, *flows)
    assert book["change"]["cash"] == approx(-2 * 4 * 1.2 - 200 * 29.7 + 4 * 0.8)
    assert contracts_in("2027-10-29.json")["store"]["initial_inventory"] == 250
    assert book["roll"]["warnings"] == [
        "store: On 2027-10-28 the injection is 200, but max_injection allows 10.",
        "ending: No flow is given for 2027-10-28, so nothing flowed then.",
    ]
    assert "orders" not in " ".join(book["roll"]["notes"])


def test_a_typed_position_that_no_flow_explains_is_named_whether_or_not_the_book_is_rolled(morning):
    morning(FIRST)
    Path("deals.csv").write_text(SHEET.replace(",200,50,", ",200,900,"))
    unrolled = json.loads(morning("2027-10-29", "--since", f"{FIRST}.json", "--json").stdout)["change"]
    assert "went from 50 on 2027-10-28 to 900 on 2027-10-29, but the contract's limits allow only 0 to 60" in str(
        unrolled
    )
    assert (unrolled["cash"], unrolled["profit"]) == (None, None)
    [warning] = rolled(morning, "2027-10-29", FIRST)["roll"]["warnings"]
    assert "initial_inventory is typed as 900, but the earlier book and its flows give 60, which is used" in warning


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["sild,2027-10-28,4"], "did you mean 'sold'?"),
        (["sold,2027-10-28,4", "sold,2027-10-28,5"], "has 2 flows on 2027-10-28"),
        (["sold,2027-10-28,"], "row 2: it has no Volume"),
        (["sold,Oct-27,4"], "is a period"),
        (["sold,2027-10-28 06:00,4"], "needs whole days"),
    ],
)
def test_a_slip_in_the_flows_is_refused_before_any_pricing(morning, rows, words):
    morning(FIRST)
    more = ("--since", f"{FIRST}.json", "--spot", "spot.csv", *flows_file(*rows))
    assert words in morning("2027-10-29", *more, code=2).stderr
    assert not Path("2027-10-29.json").exists()


def test_flows_without_a_spot_or_an_earlier_book_are_refused(morning):
    morning(FIRST)
    assert "--spot FILE is required" in morning("2027-10-29", "--since", f"{FIRST}.json", *flows_file(), code=2).stderr
    assert "--since" in morning("2027-10-29", "--spot", "spot.csv", code=2).stderr


def test_a_deal_that_has_ended_no_longer_stops_a_book(morning):
    Path("deals.csv").write_text(SHEET.replace("fixings Oct-27", "fixings Nov-27"))
    ran = morning("2027-11-01", "--json")
    assert "(ending): It has ended, so it is left out" in ran.stderr
    assert json.loads(ran.stdout)["summary"]["deals"] == 4


def test_the_suggested_hedge_is_rows_of_forwards_that_cost_nothing_and_net_the_deltas(morning, run):
    rate = ("--set", "market.rate=0.2", "--json")
    before = json.loads(morning(FIRST, "--out", "hedge.csv", *rate).stdout)["summary"]
    after = json.loads(morning(FIRST, "hedge.csv", *rate).stdout)["summary"]
    assert min(abs(row["value"]) for row in before["quote_deltas"]) > 50
    assert [row["value"] for row in after["quote_deltas"]] == approx([0, 0], abs=1e-2)
    assert (after["deals"], after["value"]) == (7, approx(before["value"]))


def test_a_forward_that_was_booked_after_the_earlier_book_has_its_cash_since(morning):
    morning(FIRST)
    Path("late.csv").write_text(
        "Label,Type,Currency,Start,End,Price,Volume\nlate,forward,EUR,2027-10-28,2027-10-29,29,100"
    )
    [late] = rolled(morning, "2027-10-29", FIRST, "late.csv")["change"]["new"]
    assert (late["cash"], late["value"]) == approx((100 * 0.2, 100 * 0.5))


def test_the_last_deal_leaves_with_its_penalty_and_an_empty_book_remains(run):
    terms = {"min_total": 50, "shortfall_penalty": 2, "volume_taken": 25}
    Path("swing.json").write_text(json.dumps(deal(10, **terms)))
    Path("spot.csv").write_text("Date,Price\n2027-10-10,31\n")
    run("book", "swing.json", "--out", "book.json")
    later = ("--date", "2027-10-11", "--since", "book.json", "--spot", "spot.csv", "--out", "end.xlsx", "--json")
    change = json.loads(run("book", "swing.json", *later).stdout)["change"]
    assert (change["to_value"], change["cash"], change["profit"]) == approx((0, 10 - 2 * 15, -10))


def test_a_book_that_the_first_release_saved_is_rolled_on(run):
    saved = str(Path(__file__).with_name("valued_book_1_begun.json"))
    Path("spot.csv").write_text("Date,Price\n2027-10-05,28.5\n")
    today = ("--date", "2027-10-06", "--since", saved, "--spot", "spot.csv", "--out", "next.json", "--json")
    change = json.loads(run("book", saved, *today).stdout)["change"]
    assert (change["from_value"], change["cash"]) == approx((590, -10 * 0.5 - 10 * 28.5))
    moved = contracts_in("next.json")
    assert (moved["swing"]["volume_taken"], moved["store"]["initial_inventory"]) == (50, 50)


def test_a_book_from_a_later_release_is_refused_as_such(run):
    Path("later.json").write_text('{"valued_book": 3, "label": null, "deals": []}')
    assert "format 3, and this release reads up to 2" in run("compare", "later.json", "later.json", code=2).stderr


def deal(day, label="swing", quantity=1, price=32, **terms):
    schedule = {"start": "2027-10-01", "end": "2027-10-10"}
    contract = {"type": "swing", "schedule": schedule, "strike": 30, "max_volume": 10} | terms
    market = {"valuation_date": f"2027-10-{day:02}", "forward_curve": price}
    return {"label": label, "quantity": quantity, "contract": contract, "model": STILL, "market": market}


def test_every_client_rolls_a_book_on_to_the_same_profit(service):
    spot = pandas.Series([33.0, 29.0], pandas.to_datetime(["2027-10-01", "2027-10-02"]))
    terms = {"quantity": -2, "period_limits": [{"period": "2027-10-01/2027-10-05", "max_total": 50}]}
    expected = approx((-2 * 10 * 3, -2 * 10 * (3 + 8 * 4 - 10 * 2)))

    async def in_a_loop(since):
        async with AsyncClient(service.url) as client:
            return await client.roll(since, [deal(3, price=34, **terms)], spot=spot)

    for client in (LocalClient(), Client(service.url)):
        with client:
            first = client.book([deal(1, **terms)])
            third = client.roll(first.id, [deal(3, price=34, **terms)], spot=spot)
            change = client.compare(first, third)
            assert (third.cash, third.profit) == expected
            assert (change.cash, change.profit) == expected
            assert third.deals[0].request["contract"]["period_limits"][0]["volume_taken"] == 10
            assert [row.volume for row in client.summary(third).nominations] == [-20]
    again = asyncio.run(in_a_loop(first.book_file()))
    assert (again.cash, again.profit) == expected


@pytest.mark.parametrize("from_the_sheet", [True, False])
def test_a_refraction_lock_outlasts_the_mornings(from_the_sheet):
    client = LocalClient()
    book = client.book([deal(1, refraction=3)])
    volumes = []
    for day in range(2, 6):
        today = deal(day, refraction=3) | ({} if from_the_sheet else {"contract": book.deals[0].request["contract"]})
        book = client.roll(book, [today], spot={f"2027-10-{day - 1:02}": 50})
        volumes += [row.volume for row in book.flows]
    assert volumes == [10, 0, 0, 10]


def test_a_battery_follows_the_best_plan_for_a_days_real_hours():
    def battery(day):
        schedule = {"start": "2027-10-01", "end": "2027-10-02", "frequency": "hourly", "time_zone": "Europe/Berlin"}
        terms = {"capacity": 2, "max_injection": 1, "max_withdrawal": 1, "injection_cost": 1, "withdrawal_cost": 1}
        return deal(day) | {"contract": {"type": "storage", "schedule": schedule, **terms}}

    spot = {f"2027-10-01T{hour:02}:00+02:00": {3: -10, 18: 100}.get(hour, 32) for hour in range(24)}
    client = LocalClient()
    book = client.roll(client.book([battery(1)]), [battery(2)], spot=spot)
    assert [(row.start[11:16], row.volume) for row in book.flows if row.volume] == [("03:00", 1), ("18:00", -1)]
    assert book.cash == approx(108)


def test_one_spot_history_is_not_put_under_two_markets():
    def two(day):
        return [deal(day, name) | {"market": deal(day)["market"] | {"name": name}} for name in ("TTF", "NBP")]

    client = LocalClient()
    first = client.book(two(1))
    with pytest.raises(InvalidRequest, match="give each its own spot history"):
        client.roll(first, two(2), spot={"2027-10-01": 31})
    assert client.roll(first, two(2), spot={"TTF": {"2027-10-01": 31}, "NBP": {"2027-10-01": 35}}).cash == 60


def test_flows_are_read_as_a_german_spreadsheet_saves_them():
    days = [date(2027, 10, 12) + timedelta(later) for later in range(2)]
    text = "Flows\nDeal;Gas day;Volume (MWh);Note\n" + "".join(f"Süd;{day:%d.%m.%Y};-1.250,5;x\n" for day in days)
    notes = []
    flows = read_flows(text.encode("cp1252"), DealOptions(), notes)
    assert flows == [{"label": "Süd", "date": str(day), "volume": -1250.5} for day in days]
    assert "'Note'" in notes[-1]
    with pytest.raises(CurveFileError, match=r"may be 1\.25 or 1250"):
        read_flows(b"Label;Date;Volume\na;2027-10-12;1.250\n", DealOptions(), [])


@pytest.mark.parametrize("from_the_sheet", [True, False])
def test_a_shortfall_is_banked_and_taken_free_from_morning_to_morning(from_the_sheet):
    periods = [
        {"period": "2027-10-01/2027-10-02", "min_total": 15, "shortfall_penalty": 4},
        {"period": "2027-10-03/2027-10-10", "min_total": 70, "shortfall_penalty": 4},
    ]
    strikes = [30, 30, 22, *[30] * 7]  # The second period's mean is 29.
    terms = {"quantity": -2, "period_limits": periods, "make_up": {"final_refund": 1}, "strike": strikes}
    client = LocalClient()
    quick = {"method": {"upper_bound": False}}
    book = client.book([deal(1, **terms) | quick])
    cash = []
    for day, spot in {2: 1, 3: 1, 4: 32, 5: 32}.items():
        today = deal(day, **terms) | ({} if from_the_sheet else {"contract": book.deals[0].request["contract"]})
        flows = [{"label": "swing", "date": f"2027-10-{day - 1:02}", "volume": 0 if spot == 1 else 10}]
        book = client.roll(book, [today | quick], spot={f"2027-10-{day - 1:02}": spot}, flows=flows)
        cash.append(book.cash)
    assert cash == approx([0, -2 * -15 * 4, -2 * 10 * 10, -2 * 10 * 2])
    assert book.deals[0].request["contract"]["make_up"] == {"bank": 15, "final_refund": 1}
    # Six days are left. Of the 15 in the bank, 10 are taken free and 5 are refunded at the end.
    assert client.summary(book).value == approx(-2 * (6 * 10 * 2 + 10 * 29 + 5 * 1))


def test_a_bank_and_a_cycle_count_are_rolled_on_like_any_position():
    def deals(day):
        periods = ["2027-10-01/2027-10-02", "2027-10-03/2027-10-10"]
        limits = [{"period": period, "min_total": 15, "shortfall_penalty": 30} for period in periods]
        swing = deal(day, period_limits=limits, make_up={"bank": 1})
        terms = {"capacity": 20, "initial_inventory": 20, "max_injection": 10, "max_withdrawal": 10}
        store = {"type": "storage", "schedule": swing["contract"]["schedule"], "cycle_limits": {"total": 3}, **terms}
        return [swing, deal(day, "store") | {"contract": store}]

    flows = [
        {"label": "swing", "date": "2027-10-01", "volume": 10},
        {"label": "store", "date": "2027-10-02", "volume": -10},
    ]
    client = LocalClient()
    book = client.roll(client.book(deals(1)), deals(3), spot={"2027-10-01": 31}, flows=flows)
    swing, store = (each.request["contract"] for each in book.deals)
    assert (swing["make_up"]["bank"], store["cycle_limits"]["used"]) == approx((1 + 5, 0.5))
    assert book.cash == approx(10 * 1 - 5 * 30 + 10 * 31)


def test_a_swing_goes_on_after_its_last_period_has_refunded_its_bank():
    periods = [{"period": "2027-10-01/2027-10-02", "min_total": 25, "shortfall_penalty": 4}]
    terms = {"period_limits": periods, "make_up": {"bank": 2, "final_refund": 1}}
    client = LocalClient()
    book = client.book([deal(1, **terms) | {"method": {"upper_bound": False}}])
    spot = {f"2027-10-0{day}": 32 for day in (1, 2, 3)}
    for day, cash in {3: 2 * 10 * 2 - 5 * 4 + 7 * 1, 4: 10 * 2}.items():
        earlier = book
        book = client.roll(earlier, [deal(day, **terms)], spot=spot)
        assert (book.cash, book.profit) == approx((cash, 0), abs=1e-6)
        steps = {step.name: step.value for step in client.compare(earlier, book).steps if abs(step.value) > 1e-6}
        assert steps == approx({"time_and_position": -cash})
