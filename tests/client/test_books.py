"""Books, what-ifs and comparisons, from the command line and the client. Every value can be worked out by hand."""

import asyncio
import io
import json
import math
import os
import re
import shlex
import shutil
import signal
import subprocess
from datetime import datetime
from pathlib import Path

import httpx
import openpyxl
import psutil
import pytest
from pytest import approx

from hrr_desk.books.curve_shifts import move_days
from hrr_pricer import AsyncClient, Client, Refused
from testkit.harness import COMMAND, ROOT, alive, environment, quick_request, slow_request, until
from tests.client.certain import CURVE, SHEET, SHEET_DELTAS, SHEET_VALUES, VALUE, certain_swing, curve_file

MARKET = ("--curve", "curve.csv", "--model", "model.json", "--date", "2027-10-01")
QUOTES = f"market.quotes={json.dumps(CURVE)}"
TOTAL = sum(SHEET_VALUES.values())


@pytest.fixture
def desk(run):
    Path("deals.csv").write_text(SHEET)
    Path("curve.csv").write_text(curve_file())
    Path("model.json").write_text(json.dumps(certain_swing()["model"]))
    return run


def folder_of(**requests):
    Path("deals").mkdir()
    for name, request in requests.items():
        Path("deals", f"{name}.json").write_text(request if isinstance(request, str) else json.dumps(request))
    return "deals"


def rows_of(source, sheet):
    return list(openpyxl.load_workbook(source)[sheet].iter_rows(min_row=2, values_only=True))


def steps_of(change):
    return {step["name"]: step["value"] for step in change["steps"] if step["value"]}


def test_a_sheet_is_valued_here_and_on_a_service_and_its_change_is_explained(desk, service):
    here = json.loads(desk("book", "deals.csv", *MARKET, "--json", "--out", "a.json", "--out", "a.xlsx").stdout)
    there = json.loads(desk("book", "deals.csv", *MARKET, "--json", "--url", service.url).stdout)
    assert here["summary"] == there["summary"] == service.http.get(f"/v1/batches/{there['batch']}/summary").json()
    assert {deal["label"]: deal["value"] for deal in here["deals"]} == approx(SHEET_VALUES)
    assert {row["key"]: row["value"] for row in here["summary"]["deltas"]} == approx(SHEET_DELTAS)
    assert {row[0]: row[6] for row in rows_of("a.xlsx", "Deals")} == approx(SHEET_VALUES)

    Path("deals.csv").write_text(SHEET.replace("put,swing", "new put,swing"))
    moved = ("book", "deals.csv", *MARKET, "--set", "market.quotes+=0.5", "--url", service.url, "--json")
    for since in ("a.json", there["batch"]):
        change = json.loads(desk(*moved, "--since", since, "--out", "b.json", "--out", "b.xlsx").stdout)["change"]
        assert steps_of(change) == approx({"curve": 0.5 * (60 - 20)})
        assert (change["new_value"], change["ended_value"]) == approx((2, 4))
        assert [row[1] for row in rows_of("b.xlsx", "Change by deal")] == ["in both", "in both", "new", "ended"]
    text = desk("compare", "a.json", "b.json").stdout
    assert re.search(rf"Value before +{TOTAL}\.0+ +EUR\n +Time and position +0\n +Curve +\+20\.0+\n", text)
    assert re.search(r"\n  sold +-10\.0+ +EUR +sold\n", text)
    assert re.search(rf"Value +{TOTAL}\.0+ EUR", desk("jobs", there["batch"], "--url", service.url).stdout)


def test_a_book_saved_in_format_1_opens(desk):
    saved = str(Path(__file__).with_name("valued_book_1.json"))
    change = json.loads(desk("compare", saved, saved, "--json").stdout)
    assert (change["from_value"], change["change"]) == (approx(TOTAL), 0)


def test_every_bad_deal_is_named_at_once_with_its_row_or_file_and_its_field(desk):
    rows = [f"deal {n},swing,buy,,TTF,EUR,MWh,2027-11-01,2027-11-02,30,-1," for n in range(30)]
    Path("deals.csv").write_text(SHEET.replace(",31,5", ",3l,5") + "\n".join(rows))
    folder = folder_of(good=certain_swing(), torn='{"contract": ', odd=certain_swing(quantity="two"))
    faults = desk("book", "deals.csv", folder, *MARKET, code=2).stderr
    assert "the book has 33 faults" in faults
    assert "deals.csv, row 3 (sold): column 'Strike': '3l' is not a number" in faults
    assert "deals.csv, row 34 (deal 29): column 'Max volume': max_volume must be greater" in faults
    assert "deals/odd.json (odd): /quantity:" in faults
    assert "deals/torn.json: the file is not JSON" in faults


@pytest.mark.parametrize("at", [0, 2, 4])
def test_a_flag_that_every_deal_needs_is_asked_for_once(desk, at):
    [fault] = desk("book", "deals.csv", *MARKET[:at], *MARKET[at + 2 :], code=2).stderr.splitlines()
    assert re.fullmatch(f"Error: every deal: .*; give {MARKET[at]} [A-Z]+", fault)


def test_each_market_gets_its_own_curve_and_an_option_keeps_its_own_prices(desk, service):
    Path("deals.csv").write_text(SHEET.replace("sell,,TTF,EUR,MWh", "sell,,TTF,EUR,therm"))
    assert "column 'Unit': this deal is in 'therm'" in desk("book", "deals.csv", *MARKET, code=2).stderr
    Path("deals.csv").write_text(SHEET.replace("sell,,TTF,EUR,MWh", "sell,,NBP,GBP,therm"))
    Path("nbp.csv").write_text(curve_file(shift=10))
    assert "markets 'NBP', 'TTF'; give each its own curve" in desk("book", "deals.csv", *MARKET, code=2).stderr
    books = ("deals.csv", folder_of(option=quick_request()))
    ran = desk("book", *books, *MARKET, "--curve", "nbp=nbp.csv", "--json", "--url", service.url)
    summary = json.loads(ran.stdout)["summary"]
    totals = {total["currency"]: total["value"] for total in summary["totals"]}
    assert totals.pop(None) == json.loads(desk("price", "deals/option.json", "--json").stdout)["price"]
    assert (summary["value"], totals) == (None, approx({"EUR": 124, "GBP": -50 - 10 * 4 * 5}))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--out", "book.txt"], "must end in .xlsx or .json"),
        (["--out", "model.json"], "one of the inputs"),
        (["--out", "nowhere/book.xlsx"], "no folder nowhere"),
        (["--since", "model.json"], "no valued book"),
        (["--since", "batch_0a"], "needs --url"),
        (["--curve", "THE=curve.csv"], "where no deal is"),
        (["--curve", "curve.csv"], "given twice"),
        (["--set", "contract.capacity=5"], "it changes no deal"),
        (["--date", "1/10/2027"], "write YYYY-MM-DD"),
        (["missing.csv"], "missing.csv: No such file"),
    ],
)
def test_a_slip_in_the_command_is_named_before_any_pricing(desk, arguments, cause):
    assert cause in desk("book", "deals.csv", *MARKET, *arguments, code=2).stderr


@pytest.mark.parametrize(
    ("arguments", "value"),
    [
        (["--date", "2027-11-20"], 50),
        (["--set", "contract.strike=33"], 20),
        (["--set", "/market/forward_curve/2027-10=31", "--set", "contract.max_volume*=2"], 2 * (VALUE + 10)),
        (["--set", "market.forward_curve-=1"], VALUE - 20),
        (["--set", "contract.strike.2027-12=34"], 30),
        (["--set", "market.forward_curve.2027-Q4+=0.3"], VALUE + 6),
        (["--set", "market.forward_curve.2027-11-10/2027-12-10+=1"], VALUE + 10),
        (["--set", "market.forward_curve.2027=1", "--set", "market.forward_curve.2027*=2"], 10 * (28 + 34 + 40)),
        (["--set", "contract.strike.2027-12-=1"], VALUE + 10),
        (["--set", "market.forward_curve=null", "--set", QUOTES, "--set", "market.quotes.2027-Q4+=0.3"], VALUE + 6),
        (["--set", "contract.schedule.dates.2=2027-11-16", "--set", "label=7"], 40),
        (["--set", "market.rate+=0.1"], 20 * math.exp(-0.1 * 45 / 365) + 50 * math.exp(-0.1 * 75 / 365)),
    ],
)
def test_a_what_if_changes_the_price_as_it_should(run, arguments, value):
    assert json.loads(run("price", "-", "--json", *arguments, request=certain_swing()).stdout)["price"] == approx(value)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("strike=3", "did you mean contract.strike?"),
        ("contract.strke=3", "did you mean 'strike'?"),
        ("contract.capacity=3", "its type of contract has no capacity"),
        ("contract.capacty=3", "no field 'capacty'; it has strike, schedule"),
        ("market.forward_curve.2028-Q1+=1", "has no 2028-Q1, and no shorter periods"),
        ("market.forward_curve.2027-13+=1", "is not in the calendar"),
        ("contract.strike", "write PATH=VALUE"),
        ("contract.strike+=x", "needs a number"),
        ("market.rate+=1" + 400 * "0", "needs a number"),
        ("market.quotes+=1", "is not a number or a curve"),
        ("contract.strike=31,5", "/contract/strike"),
    ],
)
def test_a_what_if_that_would_change_nothing_is_refused(run, setting, cause):
    assert cause in run("price", "-", "--set", setting, request=certain_swing(), code=2).stderr


def test_a_shift_of_a_gas_day_moves_its_hours_until_the_next_morning():
    curve = {"2027-11": 30, "2027-11-02T04:00Z": 31, "2027-11-02T05:00Z": 32}
    schedule = {"time_zone": "Europe/Berlin", "day_starts": "06:00"}
    moved = move_days(curve, "2027-11-01", lambda price: price + 1, schedule)
    assert moved == {"2027-11-01": 31, "2027-11-02T04:00Z": 32}


@pytest.mark.parametrize(
    ("setting", "label"), [("method.time_limit=15", "deals"), ("contract.strike+=1", "deals (what-if)")]
)
def test_only_a_change_of_the_deals_or_their_market_is_a_what_if(run, setting, label):
    ran = run("book", folder_of(a=certain_swing()), "--set", setting, "--json", "--out", "a.xlsx")
    assert json.loads(ran.stdout)["label"] == label
    assert ("what-if" in str(rows_of("a.xlsx", "Summary"))) == ("what-if" in label)


def test_a_book_that_asks_for_decisions_prints_them_and_keeps_its_hedge(desk, service):
    shown = desk("book", "deals.csv", *MARKET, "--outputs", "decision", "--out", "a.xlsx", "--url", service.url).stdout
    assert "\nIntrinsic " in shown and re.search(r"2027-12 +-10\.0+ +0\.0+ +buy", shown)
    assert re.search(r"=bought +bought 2 +2027-10-30 +below 30 +Do nothing\n +above 30 +Take +20\n", shown)
    assert re.search(r"sold +sold 1 +2027-11-29 +below 31 +They do nothing\n +above 31 +They take +5\n", shown)
    assert ("sold", datetime(2027, 11, 29)) in [row[:2] for row in rows_of("a.xlsx", "Decision by deal")]


def test_a_curve_s_trade_date_is_passed_on_and_is_no_change_of_its_own(run):
    for day in ("2027-09-29", "2027-09-30"):
        Path(f"{day}.csv").write_text(f"Date,Oct-27,Nov-27,Dec-27\n{day},29,32,35\n")
    run("price", "-", "--curve", "2027-09-29.csv", "--out", "a.xlsx", request=certain_swing())
    assert ("market.trade_date", None, datetime(2027, 9, 29)) in rows_of("a.xlsx", "Inputs")
    run("book", folder_of(a=certain_swing()), "--curve", "2027-09-29.csv", "--out", "a.json")
    later = json.loads(run("book", "deals", "--curve", "2027-09-30.csv", "--since", "a.json", "--json").stdout)
    assert (later["label"], steps_of(later["change"])) == ("deals", {})


def test_the_date_picks_its_day_of_a_history_and_price_writes_a_workbook(run):
    Path("curves.csv").write_text("Date,Oct-27,Nov-27,Dec-27\n2027-09-29,29,32,35\n2027-09-30,29,32,36\n")
    run("price", "-", "--curve", "curves.csv", "--date", "2027-09-30", "--out", "a.xlsx", request=certain_swing())
    assert {row[0]: row[1] for row in rows_of("a.xlsx", "Summary")}["Price"] == approx(VALUE + 10)


def test_a_stale_curve_is_warned_of_and_a_batch_keeps_that_with_the_names_of_its_files(run, service):
    Path("old.csv").write_text("Date,Oct-27,Nov-27,Dec-27\n2027-09-01,29,32,35\n")
    warning = "The curve's trade_date is 2027-09-01"
    assert warning in run("price", "-", "--curve", "old.csv", request=certain_swing()).stdout
    deals = folder_of(a=certain_swing())
    assert warning in run("book", deals, "--curve", "old.csv").stderr
    served = run("book", deals, "--curve", str(Path("old.csv").absolute()), "--url", service.url, "--json")
    with Client(service.url) as client:
        batch = client.batch(json.loads(served.stdout)["batch"])
    assert batch.sources == ["deals", "old.csv"]
    assert [warning in text for text in batch.warnings] == [True]


def test_a_sheet_without_a_model_says_once_what_to_give(run):
    Path("sheet.csv").write_text(SHEET)
    Path("prices.csv").write_text(curve_file())
    ran = run("book", "sheet.csv", "--curve", "prices.csv", "--date", "2027-10-01", code=2)
    assert ran.stderr.endswith("Error: every deal: model is required; give --model FILE\n")


def test_a_curve_s_question_with_no_choices_still_names_its_option(service):
    files = {"deals": SHEET.encode(), "curve": b"Product,Price\nDA,30\nM+1,31\nM+2,32\n"}
    problem = httpx.post(f"{service.url}/v1/books/parse", files=files, trust_env=False).json()
    assert (problem["option"], problem["choices"]) == ("curve_option", ["trade_date="])


def test_two_requests_or_two_jobs_are_compared(run, service):
    later = certain_swing(CURVE | {"2027-12": 36})
    later["contract"]["strike"] = 31
    folder_of(a=certain_swing(), b=later)
    ids = [service.finish(service.submit(request)["id"])["id"] for request in (certain_swing(), later)]
    for sides in (["deals/a.json", "deals/b.json"], [*ids, "--url", service.url]):
        change = json.loads(run("compare", *sides, "--json", "--out", "change.xlsx").stdout)
        assert steps_of(change) == approx({"curve": 10, "terms": -20})
        assert rows_of("change.xlsx", "Change by deal")[0][5] == approx(-10)


def pricing_processes(command):
    return [child for child in psutil.Process(command.pid).children() if "spawn_main" in " ".join(child.cmdline())]


def test_a_book_that_is_killed_leaves_no_process_behind(run):
    folder = folder_of(a=slow_request(), b=slow_request())
    with subprocess.Popen([*COMMAND, "book", folder], env=environment({})) as command:
        try:
            children = until(lambda: pricing_processes(command), 200)
        finally:
            command.kill()
    assert command.returncode == -signal.SIGKILL
    until(lambda: not any(map(alive, children)))


# A terminal sends Ctrl-C to every process of the command, at any moment, and any thread may be the one to get it.
CTRL_C = {
    "as a process starts": """
def spawn(path, arguments, files, spawn=multiprocessing.util.spawnv_passfds):
    child = spawn(path, arguments, files)
    if "--multiprocessing-fork" in arguments:
        time.sleep(0.2)
        os.killpg(0, signal.SIGINT)
        time.sleep(0.2)
    return child
multiprocessing.util.spawnv_passfds = spawn
""",
    "on another thread": """
def press():
    while not multiprocessing.active_children():
        time.sleep(0.05)
    time.sleep(1)
    signal.pthread_kill(threading.get_ident(), signal.SIGINT)
threading.Thread(target=press, daemon=True).start()
""",
}


@pytest.mark.parametrize("moment", CTRL_C)
def test_ctrl_c_ends_a_book_and_its_processes_with_one_word(run, moment):
    script = f"import multiprocessing.util, os, signal, threading, time\n{CTRL_C[moment]}\n{COMMAND[-1]}"
    arguments = [*COMMAND[:-1], script, "book", folder_of(a=slow_request(600), b=slow_request(600))]
    # The pipes close only when the last process that shares them has ended.
    ended = subprocess.run(
        arguments, env=environment({}), capture_output=True, text=True, start_new_session=True, timeout=200, check=False
    )
    assert (ended.returncode, ended.stderr) == (130, "Interrupted.\n")


def test_a_deal_whose_process_dies_is_missing_and_the_rest_is_kept(run):
    arguments = [*COMMAND, "book", folder_of(a=slow_request(), b=certain_swing()), "--json", "--out", "book.xlsx"]
    one_core = {min(os.sched_getaffinity(0))} if hasattr(os, "sched_getaffinity") else pytest.skip("needs Linux")
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": environment({}), "text": True}
    with subprocess.Popen(arguments, preexec_fn=lambda: os.sched_setaffinity(0, one_core), **options) as command:
        try:
            until(lambda: pricing_processes(command), 200)[0].kill()
            out, errors = command.communicate(timeout=100)
        finally:
            command.kill()
    summary = json.loads(out)["summary"]
    assert (command.returncode, summary["value"], summary["missing"]) == (1, approx(VALUE), ["deals/a.json"])
    assert "deals/a.json (a): the process that priced it died" in errors
    assert [row[6] for row in rows_of("book.xlsx", "Deals")] == [None, approx(VALUE)]


def test_the_client_totals_compares_and_exports_a_book(service):
    whole = certain_swing(outputs=["deltas"])
    deals = [{"label": name, "quantity": size, "contract": whole["contract"]} for name, size in (("a", 3), ("b", -1))]
    defaults, shares = {name: whole[name] for name in ("market", "model", "outputs")}, []
    with Client(service.url) as client:
        first = client.wait_batch(client.submit_batch(deals, defaults=defaults), on_progress=shares.append)
        second = client.wait_batch(client.submit_batch([deals[0] | {"quantity": 4}], defaults=defaults))
        summary, change = client.summary(first), client.compare(first, second)
        assert (summary.value, shares[-1]) == (approx(2 * VALUE), 1)
        assert str(summary).startswith("Value") and str(change).startswith("Value before")
        assert list(summary.frame()["value"]) == approx([0, 20, 20])
        assert client.batch_frame(first).set_index("label")["value"].to_dict() == approx({"a": 210, "b": -70})
        assert list(change.frame()["state"]) == ["matched", "ended"]
        assert change.frame()["time_and_position"][0] == approx(VALUE)
        assert [row[6] for row in rows_of(io.BytesIO(client.workbook(first)), "Deals")] == approx([210, -70])
        with pytest.raises(Refused):
            client.batch_frame("batch_0")

    async def workbooks():
        async with AsyncClient(service.url) as client:
            comparison = await client.wait_comparison(await client.submit_comparison(first.jobs[0], second.jobs[0]))
            files = [await client.workbook(comparison), await client.workbook(first.jobs[0])]
            await client.delete_comparison(comparison)
            return [openpyxl.load_workbook(io.BytesIO(file)).sheetnames[1] for file in files]

    assert asyncio.run(workbooks()) == ["Change by deal", "Inputs"]


def test_what_was_cancelled_has_no_figure(service):
    with Client(service.url) as client:
        batch = client.wait_batch(client.cancel_batch(client.submit_batch([slow_request()])))
        assert client.batch_frame(batch)["value"].isna().all()
        assert "No deal has a price" in str(client.summary(batch))


def test_the_commands_of_a_desks_day_run_and_print_what_the_page_shows(run):
    """On few paths, so that it is quick. The page's figures must agree within that accuracy."""
    shutil.copytree(ROOT / "examples", "examples")
    page = (ROOT / "docs" / "desk.md").read_text()
    script = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).replace("\\\n", "")
    few_paths = {"training_paths": 256, "pricing_paths": 128, "outer_paths": 128, "inner_paths": 4, "tolerance": 0.5}
    printed = []
    for line in script.splitlines():
        command, _, target = line.partition(" > ")
        name, *arguments = shlex.split(command)
        assert name == "hrr-pricer"
        printed.append(
            run(*arguments, *(["--set", f"method={json.dumps(few_paths)}"] * (arguments[0] == "book"))).stdout
        )
        if target:
            Path(target).write_text(printed[-1])

    def figures(name, text):
        found = re.search(rf"^ *{name} +([-+\d,]+)(?: to ([\d,]+))?", text, re.MULTILINE).groups()
        return [float(figure.replace(",", "")) for figure in found if figure]

    low, high = figures("95% interval", printed[1])
    assert 0.9 * high < low <= figures("Value", page)[0] <= high
    assert figures("Cash", printed[2]) == approx(figures("Cash", page), rel=0.02)
    assert re.search(r"Cold snap +bought 1 +Take +\+500 ", printed[1])
    assert re.search(r"Cold snap .* ended\n", printed[2])
    assert figures("Curve", printed[2]) == approx(figures("Curve", page), rel=0.1)
    assert abs(figures("Profit", printed[2])[0] - figures("Profit", page)[0]) < high - low
    assert re.search("Ladder .*Cold spring .*spot_volatility", printed[3], re.DOTALL)
    sheets = openpyxl.load_workbook("tuesday.xlsx").sheetnames
    assert {"Nominations", "Deals", "Net quote deltas", "Change by deal", "Flows"} <= set(sheets)
