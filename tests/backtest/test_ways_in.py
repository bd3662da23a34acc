"""A backtest is the same through the routes, the clients, the command line and the workbook."""

import asyncio
import io
import json
import re
import shlex
import shutil
from pathlib import Path

import openpyxl
import pandas
import pytest
from click.testing import CliRunner
from pytest import approx

from hrr_pricer import AsyncClient, Client, InvalidRequest, LocalClient
from hrr_pricer.cli import main
from testkit.harness import ROOT
from tests.backtest.studies import days_from, small_study, with_request

SOLD = with_request(small_study(label="=sold", hedge="static", bid_ask=0.2), quantity=-2)
TWO_YEARS = SOLD | {
    "spot_history": SOLD["spot_history"] | days_from("2028-06-29", [31, 31, 40, 40]),
    "curve_history": {"2027-06-25": SOLD["curve_history"]["2027-06-25"], "2028-06-25": {"2028-06": 31, "2028-07": 33}},
    "repeat": {"every_months": 12, "count": 3},
}


def sheet(content, name):
    return [row for row in openpyxl.load_workbook(io.BytesIO(content))[name].iter_rows(values_only=True) if row[0]]


def test_the_service_and_both_clients_give_one_result_and_its_workbook_is_as_held(service):
    async def asynchronously():
        async with AsyncClient(service.url) as client:
            return await client.backtest(TWO_YEARS)

    with Client(service.url) as client:
        ended = client.wait_task(client.submit_backtest(TWO_YEARS))
        content = client.workbook(ended)
        assert ended.id in [each.id for each in client.tasks("backtest")]
    result = ended.result
    assert [window.realised for window in result.windows] == approx([98, 58])
    assert [str(skipped.valuation_date) for skipped in result.skipped] == ["2029-06-25"]
    assert result == asyncio.run(asynchronously())
    assert result.frame(held=True)["realised"].tolist() == approx([-204, -124])

    summary = {name: value for name, value, _ in sheet(content, "Summary")}
    assert [summary[name] for name in ("Price", "Earned", "Earned, standard error", "Costs")] == approx(
        [-120, -164, 40, 4]
    )
    assert summary["Label"] == "=sold"
    assert sheet(content, "Rows")[2][2:] == (36, -20, -20, -120, "They take")
    assert sheet(content, "Hedge trades")[1][3:5] == ("Buy", 40)


def test_a_backtest_with_no_window_to_run_gets_a_422(service):
    reply = service.http.post("/v1/backtests", json=small_study(spot_history={"2020-01-01": 30}))
    assert reply.status_code == 422
    assert [error["pointer"] for error in reply.json()["errors"]] == ["/spot_history"]


def test_the_local_client_takes_a_series_and_refuses_as_a_service_does():
    spot = pandas.Series([31.0, 36, 35, 32], pandas.date_range("2027-06-29", periods=4))
    assert LocalClient().backtest(small_study(spot_history=spot)).rows_frame()["volume"].tolist() == [0, 10, 10, 0]
    with pytest.raises(InvalidRequest, match="no price for 2027-06-29"):
        LocalClient().backtest(small_study(spot_history=spot[1:]))


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("HRR_URL", raising=False)

    def invoke(*arguments, code=0):
        ran = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert ran.exit_code == code, ran.output
        return ran.output

    return invoke


def figure(name, text):
    return float(re.search(rf"^{name}  +([-\d,.]+)", text, re.MULTILINE)[1].replace(",", ""))


def test_the_command_reads_a_desks_files_and_prints_the_deal_as_held(run, service):
    Path("deal.json").write_text(json.dumps(SOLD["request"]))
    Path("spot.csv").write_text(
        "Date,Price\n" + "".join(f"{day},{price}\n" for day, price in SOLD["spot_history"].items())
    )
    Path("curves.csv").write_text("Trade date,Delivery,Price\n2027-06-25,Jun-27,31\n2027-06-25,Jul-27,33\n")
    command = "backtest", "deal.json", "spot.csv", "curves.csv", "--hedge", "static", "--bid-ask", "0.2"
    for where in ([], ["--url", service.url]):
        printed = run(*command, *where)
        assert [figure(name, printed) for name in ("Price", "Earned", "Costs")] == [-120, -204, 4]
        assert "sold 2" in printed
    assert "the repeat needs --every-months too" in run(*command, "--windows", "2", code=2)
    assert "no history of spot prices" in run("backtest", "deal.json", "curves.csv", code=2)


def test_the_example_in_the_docs_prints_what_the_page_shows(run):
    shutil.copytree(ROOT / "examples", "examples")
    page = (ROOT / "docs" / "backtests.md").read_text()
    Path("cavern.json").write_text(re.search(r"```json\n(.*?)```", page, re.DOTALL)[1])
    [_, *arguments] = shlex.split(re.search(r"```sh\n(.*?)```", page, re.DOTALL)[1].replace("\\\n", ""))
    printed = run(*arguments)
    for name in ("Price", "Earned", "Intrinsic", "Foresight"):
        assert figure(name, printed) == approx(figure(name, page), rel=0.05)
    assert len(sheet(Path("backtest.xlsx").read_bytes(), "Windows")) == 1 + figure("Windows", page)
