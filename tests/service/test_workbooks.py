"""Workbooks, read back as a spreadsheet reads them."""

import csv
import io
import os
import shutil
import subprocess
from datetime import datetime

import openpyxl
import pytest

from hrr_desk.reports.workbooks import sheets
from hrr_desk.reports.workbooks.periods import period_name
from testkit.harness import slow_request
from tests.service.checks import problem
from tests.service.deals import DEFAULTS, send_book, strip


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def downloaded(service, path):
    reply = service.http.get(path).raise_for_status()
    assert reply.headers["content-disposition"].endswith('.xlsx"')
    book = opened(reply.content)
    assert (book.sheetnames[0], book.active.title) == ("Summary", "Summary")
    for sheet in book:
        assert sheet.freeze_panes in ("A2", "B2")
        assert {cell.data_type for row in sheet for cell in row} <= {"s", "n", "d", "b"}
    return book


def figures(book):
    return {name: tuple(rest) for name, *rest in book["Summary"].values}


def records(sheet):
    headings, *rows = sheet.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_a_job_s_workbook_has_its_figures_its_inputs_and_every_table(service):
    outputs = ["intrinsic", "deltas", "quote_deltas", "greeks", "decision", "triggers", "profile", "distribution"]
    request = strip("=1+1", quantity=-2, **DEFAULTS | {"outputs": outputs}, method={"seed": 2**63 - 1})
    id = service.submit(request, Prefer="wait=60")["id"]
    book = downloaded(service, f"/v1/jobs/{id}/result.xlsx")
    summary = figures(book)
    assert (summary["Label"][0], summary["Valuation date"][0]) == ("=1+1", datetime(2027, 10, 1))
    assert (summary["Price"], summary["Price times quantity"]) == (
        (pytest.approx(80), "EUR"),
        (pytest.approx(-160), "EUR"),
    )
    names = service.http.get(f"/v1/jobs/{id}/tables").json()["tables"]
    assert {title.lower().replace(" ", "_") for title in book.sheetnames} == {"summary", "inputs", *names}
    assert (summary["Value"][0], summary["Position"][0]) == (pytest.approx(-160), "sold")
    assert [(*row[:2], *row[3:]) for row in book["Deltas"].values] == [
        ("Key", "Value (MWh)", "To hedge", "Amount (MWh)"),
        (datetime(2027, 10, 1), pytest.approx(-40), "Buy", pytest.approx(40)),
        (datetime(2027, 11, 1), pytest.approx(-20), "Buy", pytest.approx(20)),
    ]
    assert [(row["Key"], row["To hedge"]) for row in records(book["Quote deltas"])] == [
        ("Oct-27", "Buy"),
        ("Nov-27", "Buy"),
    ]
    [decision] = records(book["Decision"])
    assert (decision["Date"], decision["Action"], decision["Volume (MWh)"]) == (
        datetime(2027, 10, 30),
        "They take",
        -20,
    )
    assert next(book["Intrinsic"].values) == ("Date", "Time (years)", "Volume (MWh)")
    assert {
        ("market.quotes", datetime(2027, 11, 1), 34),
        ("contract.schedule.start", None, datetime(2027, 10, 30)),
        ("method.seed", None, str(2**63 - 1)),
    } <= set(book["Inputs"].values)


def test_a_book_s_workbook_applies_quantities_and_shows_a_deal_without_a_price_as_empty(service):
    deals = [strip("2027-10", quantity=3), strip("sold", 31, quantity=-1), slow_request(label="stopped")]
    batch = send_book(service, deals, wait=0, label="close")
    service.finish(batch["jobs"][1])
    service.cancel(batch["id"])
    book = downloaded(service, f"/v1/batches/{batch['id']}/results.xlsx")
    summary = figures(book)
    assert (summary["Value"], summary["Deals without a price"][0]) == ((pytest.approx(190), "EUR"), 1)
    rows = records(book["Deals"])
    assert [row["Position"] for row in rows] == ["bought", "sold", "bought"]
    assert [(row["Deal"], row["Value"], row["Status"]) for row in rows] == [
        ("2027-10", pytest.approx(240), "succeeded"),
        ("sold", pytest.approx(-50), "succeeded"),
        ("stopped", None, "cancelled"),
    ]
    assert list(book["Net deltas"].values)[1][:3] == (datetime(2027, 10, 1), "TTF", pytest.approx(40))
    inputs = list(book["Inputs"].values)
    assert [row[0] for row in inputs if row[1] == "market.quotes"] == ["(every deal)"] * 2
    assert ("sold", "contract.strike", None, 31) in inputs
    assert [row[0] for row in book["Deltas by deal"].values][1:] == ["2027-10", "2027-10", "sold", "sold"]
    assert [row["Value"] for row in records(book["Deltas by deal"])] == pytest.approx([60, 30, -20, -10])
    problem(service.http.get(f"/v1/jobs/{batch['jobs'][2]}/result.xlsx"), 409, "no_result")
    problem(service.http.get("/v1/batches/batch_none/results.xlsx"), 404, "not_found")


def test_a_comparison_s_rows_add_up_from_one_value_to_the_other(service):
    before, after = (
        send_book(service, [strip("kept", strike), strip(lone)]) for strike, lone in ((30, "a"), (31, "b"))
    )
    sent = service.http.post(
        "/v1/comparisons", json={"from": before["id"], "to": after["id"]}, headers={"Prefer": "wait=60"}
    )
    book = downloaded(service, f"{sent.headers['location']}/result.xlsx")
    *way, last = [value for _, value, currency in book["Summary"].values if currency == "EUR"]
    assert (way[0], sum(way), last) == pytest.approx((160, 130, 130))
    assert [row[:2] for row in book["Change by deal"].values][1:] == [("kept", "in both"), ("b", "new"), ("a", "ended")]
    assert [row["Position"] for row in records(book["Change by deal"])] == ["bought"] * 3


def shown_by_libreoffice(folder, **workbooks):
    """Each sheet's rows as LibreOffice shows them, by a name such as book-Summary."""
    if not shutil.which("soffice"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("soffice is not on PATH; .ci/run installs it")
    for name, content in workbooks.items():
        (folder / f"{name}.xlsx").write_bytes(content)
    every_sheet_as_shown = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,true,true,false,false,-1"
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", every_sheet_as_shown, *folder.glob("*.xlsx")]
    subprocess.run(
        command, cwd=folder, env=os.environ | {"LC_ALL": "C.UTF-8"}, check=True, capture_output=True, timeout=240
    )
    return {path.stem: list(csv.reader(path.read_text("utf-8").splitlines())) for path in folder.glob("*.csv")}


def test_libreoffice_shows_the_totals_and_the_hedges_of_the_page(service, tmp_path):
    market = DEFAULTS["market"] | {"quotes": {"2027-10-01/2028-03-31": 32}}
    deals = [strip("bought"), strip("sold", 29, quantity=-3)]
    batch = send_book(service, deals, market=market, outputs=["deltas", "quote_deltas"])
    page = service.http.get(f"/v1/batches/{batch['id']}/summary").json()
    shown = shown_by_libreoffice(
        tmp_path,
        book=service.http.get(f"/v1/batches/{batch['id']}/results.xlsx").content,
        job=service.http.get(f"/v1/jobs/{batch['jobs'][1]}/result.xlsx").content,
    )

    def column(sheet, heading):
        headings, *rows = shown[sheet]
        return [row[headings.index(heading)] for row in rows]

    def numbers(sheet, heading):
        return [float(cell) for cell in column(sheet, heading)]

    book, job = ({row[0]: row[1] for row in shown[f"{name}-Summary"]} for name in ("book", "job"))
    assert (
        float(book["Value"]) == sum(numbers("book-Deals", "Value")) == pytest.approx(page["value"]) == 30 * 2 - 90 * 3
    )
    assert (float(job["Value"]), job["Position"]) == (-90 * 3, "sold")
    assert column("book-Net deltas", "Period") == ["Oct-27", "Nov-27"]
    assert numbers("book-Net deltas", "Net delta") == pytest.approx([row["value"] for row in page["deltas"]])
    for sheet, key, amount, volume in (
        ("book-Net quote deltas", "Quote", "Amount", 60),
        ("job-Quote deltas", "Key", "Amount (MWh)", 90),
    ):
        assert (column(sheet, key), column(sheet, "To hedge"), numbers(sheet, amount)) == (
            ["Win-27"],
            ["Buy"],
            [volume],
        )


@pytest.mark.parametrize(
    ("key", "name"),
    [
        ("2027-04-01/2027-09-30", "Sum-27"),
        ("2027-10-01/2028-09-30", "GY-27"),
        ("2027-Q4", "Q4-27"),
        ("2028", "Cal-28"),
        ("2027-11-01/2028-01-31", "Nov-27 to Jan-28"),
        ("2027-04-12", "12 Apr 2027"),
        ("2027-04-12/2027-04-16", "12 to 16 Apr 2027"),
        ("2027-04-26/2027-05-02", "26 Apr to 2 May 2027"),
        ("2027-12-27/2028-01-02", "27 Dec 2027 to 2 Jan 2028"),
        ("month 3", "month 3"),
    ],
)
def test_a_period_has_the_name_that_a_desk_gives_it(key, name):
    assert period_name(key) == name


@pytest.mark.parametrize("text", ["=HYPERLINK(1)", "#N/A", "007", "-5", "TRUE", " a\nb ", "Zürich 🔥"])
def test_text_stays_text_in_a_heading_a_table_and_the_summary(text):
    book = sheets.Workbook()
    book.add_table("Table", [text], [[text]])
    read = opened(book.finish([("Label", text)], []))
    cells = read["Table"]["A1"], read["Table"]["A2"], read["Summary"]["B2"]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s")] * 3


def test_characters_that_a_workbook_cannot_hold_are_marked():
    read = opened(sheets.Workbook().finish([("Label", "a\x00b\ufffec\ud800")], []))
    assert read["Summary"]["B2"].value == "a\ufffdb\ufffdc\ufffd"


def test_a_sheet_past_the_limit_is_cut_and_says_so(monkeypatch):
    monkeypatch.setattr(sheets, "MOST_CELLS", 6)
    book = sheets.Workbook()
    book.add_table("Whole", ["a", "b"], [[1, 2]] * 3)
    book.add_table("Long", ["a", "b"], [[1, 2]] * 4)
    read = opened(book.finish([], []))
    assert [row[0] for row in read["Long"].values] == ["a", 1, 1, 1, "Cut after 3 rows."]
    assert [row[0] for row in read["Summary"].values][1:] == ["Warning: The sheet Long is cut after 3 rows."]
