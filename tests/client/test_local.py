"""`LocalClient` gives what `Client` does, with no service, and its results suit a notebook."""

import io
import pickle
import subprocess
import sys

import openpyxl
import pandas
import pytest
from pytest import approx

import solver.tasks
from hrr_desk.books.saved import SavedBook
from hrr_pricer import Client, InvalidRequest, JobFailed, LocalClient, PricerError, Result, TaskFailed
from hrr_wire import SolverError
from solver.threads import usable_cores
from testkit.harness import ROOT, environment
from tests.client.certain import CURVE, VALUE, certain_swing
from tests.service.squares import SQUARES

SERIES = pandas.Series(CURVE.values(), pandas.period_range("2027-10", periods=3, freq="M"))
DEALS = [
    {"label": "bought", "quantity": 3, "contract": certain_swing()["contract"]},
    {"label": "sold", "quantity": -1, "contract": certain_swing()["contract"] | {"strike": 33}},
]
BOOK_VALUE = 3 * VALUE - 10 * (35 - 33)


def defaults(curve):
    whole = certain_swing(curve)
    return {"market": whole["market"], "model": whole["model"], "outputs": ["deltas"]}


@pytest.fixture(scope="module")
def local():
    return LocalClient()


@pytest.fixture(scope="module")
def book(local):
    return local.book(DEALS, label="desk", defaults=defaults(SERIES))


@pytest.fixture(scope="module")
def sale(local):
    outputs = ["deltas", "profile", "distribution", "triggers", "intrinsic"]
    return local.price(certain_swing(SERIES, quantity=-2, outputs=outputs))


def test_a_series_gives_the_same_result_here_as_on_a_service(local, service):
    request = certain_swing(SERIES, outputs=["deltas"])
    here = local.price(request)
    with Client(service.url) as client:
        served = client.price(request)
    assert type(here) is type(served) and here.price == approx(VALUE)
    assert here.model_dump(exclude={"timings", "rounds"}) == served.model_dump(exclude={"timings", "rounds"})


def test_a_history_as_a_series_is_fitted_as_on_a_service(local, service):
    history = pandas.read_csv(ROOT / "examples" / "spot_history.csv", header=1, index_col=0, parse_dates=True).iloc[
        :, 0
    ]
    request = {"model": "mean_reverting", "spot_history": history}
    here = local.calibrate(request)
    with Client(service.url) as client:
        assert here == client.calibrate(request)
    assert list(here.frame()["fitted"]) == [row.fitted for row in here.fit]


def test_a_book_is_one_call_on_either_client(local, book, service):
    with Client(service.url) as client:
        served = client.book(DEALS, label="desk", defaults=defaults(SERIES))
        assert served.summary == client.summary(served) == book.summary
    assert book.summary.value == approx(BOOK_VALUE)
    assert {row.key: row.value for row in book.summary.deltas} == approx({"2027-10": 0, "2027-11": 30, "2027-12": 20})
    assert book.frame().to_dict("list") == served.frame().to_dict("list") == local.batch_frame(book).to_dict("list")
    assert local.wait_batch(book.id).counts.succeeded == 2
    assert "Net deltas" in openpyxl.load_workbook(io.BytesIO(local.workbook(book))).sheetnames
    assert [deal.holding.quantity for deal in SavedBook.model_validate_json(book.book_file()).deals] == [3, -1]


def test_two_books_are_compared_deal_by_deal(local, book):
    later = local.book(DEALS[:1], defaults=defaults(SERIES + 0.5))
    change = local.compare(book, later)
    assert {step.name: step.value for step in change.steps if step.value} == approx({"curve": 3 * 20 * 0.5})
    assert [(deal.label, deal.value) for deal in change.ended] == [("sold", approx(-20))]
    assert sum(change.chart().data[0].y) == approx(later.summary.value - BOOK_VALUE)


def test_faults_and_failures_are_the_errors_of_every_client(local, monkeypatch):
    with pytest.raises(InvalidRequest) as refused:
        local.book([certain_swing(), certain_swing({"2027-10": 29})])
    assert refused.value.errors[0].pointer.startswith("/jobs/1/market/forward_curve")

    def fail(*_):
        raise SolverError("no fit")

    monkeypatch.setattr("solver.price", fail)
    with pytest.raises(JobFailed, match=r"solver_error.*no fit"):
        local.price(certain_swing())


def test_a_new_kind_of_task_runs_its_parts_in_other_processes(local, monkeypatch, tmp_path):
    monkeypatch.setitem(solver.tasks.KINDS, SQUARES.name, SQUARES)
    shares = []
    result = local.run_task("square", {"numbers": [3, 1, 2], "folder": str(tmp_path)}, on_progress=shares.append)
    assert (result, shares) == ({"squares": [9, 1, 4], "total": 14}, approx([1 / 3, 2 / 3, 1]))
    lines = [line.split() for line in (tmp_path / "log").read_text().splitlines()]
    assert lines[0][2] not in {process for what, _, process in lines if what == "run"}


@pytest.mark.skipif(usable_cores() < 2, reason="it needs two cores")
def test_a_part_that_fails_stops_one_that_runs_beside_it(local, monkeypatch, tmp_path):
    monkeypatch.setitem(solver.tasks.KINDS, SQUARES.name, SQUARES)
    (tmp_path / "hold-5").touch()
    with pytest.raises(TaskFailed, match="-1 is below zero"):
        local.run_task("square", {"numbers": [5, -1], "folder": str(tmp_path)})


def test_a_script_with_no_main_guard_values_a_book_once(tmp_path):
    script = tmp_path / "script.py"
    call = f"LocalClient().book({DEALS!r}, defaults={defaults(CURVE)!r})"
    script.write_text(f"from hrr_pricer import LocalClient\nprint('began')\nprint({call}.summary.value)")
    ran = subprocess.run([sys.executable, script], env=environment({}), capture_output=True, text=True, check=True)
    began, value = ran.stdout.split()
    assert (began, float(value), ran.stderr) == ("began", approx(BOOK_VALUE), "")


def test_a_sale_prints_and_draws_as_held_while_its_fields_stay_for_one(sale):
    assert sale.price == approx(VALUE)
    assert repr(sale).split()[:2] == ["Value", "-140.00"]
    assert "-140.00" in sale._repr_html_() and "sold 2" in sale._repr_html_()
    assert list(sale.frame("deltas")["value"]) == approx([0, 10, 10])
    assert list(sale.frame("deltas", held=True)["value"]) == approx([0, -20, -20])
    charts = sale.charts()
    assert charts["deltas"].data[0].y == approx((0, -20, -20))
    assert charts["cash"].data[-1].y == approx((0, -40, -100))
    assert all(chart.layout.title.text.endswith("sold 2") for chart in charts.values())
    with pytest.raises(PricerError, match="no chart 'greeks'; it has level, volume"):
        sale.chart("greeks")


def test_a_result_keeps_its_position_through_a_pickle_and_equals_its_json(sale):
    assert repr(pickle.loads(pickle.dumps(sale))) == repr(sale)
    assert Result.model_validate_json(sale.model_dump_json()) == sale


def test_a_warning_stays_text_in_a_notebook(sale):
    assert "&lt;script&gt;" in sale.model_copy(update={"warnings": ["<script>"]})._repr_html_()
