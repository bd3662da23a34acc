"""`hrr-pricer read`, and the layouts that it saves for the other commands."""

import json
import re
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from testkit.harness import ROOT
from tests.client.certain import SHEET, SHEET_VALUES, VALUE, certain_swing

TODAY = "Month,Ours,Theirs\nOct-27,1,2\nNov-27,-,-\nDec-27,3,4\n"
TOMORROW = "Theirs,Month,Ours\n29,Oct-27,9\n32,Nov-27,9\n35,Dec-27,9\n"


@pytest.fixture
def saved(run):
    """Saves today's layout as theirs.json, and gives what was printed."""
    Path("today.csv").write_text(TODAY)
    Path("tomorrow.csv").write_text(TOMORROW)
    return run("read", "today.csv", "--option", "columns=Theirs:price", "--save-layout", "theirs.json").stdout


def test_the_roles_the_prices_and_what_was_left_out_are_printed(saved):
    assert re.search(r"Month +delivery +Oct-27 \| Nov-27.*\nOurs +ignore +1 .*\nTheirs +price +2 ", saved)
    assert re.search(r"2 +2027-10 +2\n +4 +2027-12 +4\n", saved)
    assert re.search(r"1 +3 +as they have no price", saved)


def test_a_refused_file_shows_its_open_roles_and_saves_nothing(run):
    ran = run("read", "-", "--save-layout", "new.json", request=TODAY.replace("Ours", "\x1b[2J").encode(), code=2)
    assert re.search(r"Theirs +\? +2", ran.stdout)
    assert "column=Theirs with --option" in ran.stderr
    assert "\x1b" not in ran.output
    assert not Path("new.json").exists()


def test_a_saved_layout_prices_tomorrows_file(run, saved):
    ran = run("price", "-", "--json", "--curve", "tomorrow.csv", "--layout", "theirs.json", request=certain_swing())
    assert json.loads(ran.stdout)["price"] == pytest.approx(VALUE)


def test_a_saved_layout_values_a_book_and_one_for_another_market_is_refused(run, saved, service):
    Path("deals.csv").write_text(SHEET, encoding="utf-8")
    Path("model.json").write_text(json.dumps(certain_swing()["model"]))
    book = ["book", "deals.csv", "--curve", "tomorrow.csv", "--model", "model.json", "--date", "2027-10-01"]
    ran = run(*book, "--layout", "theirs.json", "--json", "--url", service.url)
    assert json.loads(ran.stdout)["summary"]["totals"][0]["value"] == pytest.approx(sum(SHEET_VALUES.values()))
    assert "no --curve is" in run(*book, "--layout", "theirs.json", "--layout", "NBP=theirs.json", code=2).stderr


def test_a_saved_layout_picks_and_names_a_calibrations_assets(run):
    days = [f"{datetime(2027, 1, 1) + timedelta(n):%F},{50 + n % 5},7,{80 + n % 7}" for n in range(60)]
    Path("shares.csv").write_text("\n".join(["Day,Alpha,Fee,Beta", *days]))
    run("read", "shares.csv", "--history", "--option", "columns=Alpha:price,Beta:price", "--save-layout", "two.json")
    ran = run("calibrate", "shares.csv", "--model", "gbm", "--layout", "two.json")
    assert len(json.loads(ran.stdout)["volatility"]) == 2
    assert "in order: 'Alpha', 'Beta'" in ran.stderr


def test_a_file_of_several_trade_dates_is_read_as_a_history(run):
    parsed = json.loads(run("read", str(ROOT / "examples" / "curve_history.csv"), "--json").stdout)
    assert parsed["curve_history"]["2025-03-03"]["2025-04"] == 30


def test_a_file_that_is_no_layout_is_named(run, saved):
    Path("deal.json").write_text(json.dumps(certain_swing()))
    assert "deal.json: it is no layout" in run("read", "today.csv", "--layout", "deal.json", code=2).stderr


def test_five_minutes_are_averaged_into_the_schedules_periods(run):
    rows = [f"{datetime(2027, 10, 15) + timedelta(minutes=5 * n):%FT%R}Z,{30 + n % 12}" for n in range(288)]
    Path("five.csv").write_text("\n".join(rows))
    request = certain_swing()
    request["contract"]["schedule"] = {"start": "2027-10-15", "end": "2027-10-15", "frequency": "hourly"}
    ran = run("price", "-", "--json", "--curve", "five.csv", request=request)
    assert json.loads(ran.stdout)["price"] == pytest.approx(24 * 10 * 5.5)
    assert "averaged into hours" in ran.stderr
