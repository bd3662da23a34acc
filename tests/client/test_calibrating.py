"""Calibration through the clients and the command line."""

import asyncio
import json
import re
import shlex

import pandas as pd
import pytest
from click.testing import CliRunner

import solver
from hrr_pricer import AsyncClient, CalibrationFailed, Client, InvalidRequest, Refused, WaitTimeout
from hrr_pricer.cli import main
from hrr_pricer.client.exchanges import model_of
from hrr_wire.calibration import parse_calibration
from testkit import simulated as sim
from testkit.harness import ROOT, quick_request

DAYS = sim.trading_days(1)
CURVES, SPOT = sim.curves_and_spot(1, sim.SEASONAL, DAYS, months=9)
REQUEST = {"model": "mean_reverting", "spot_history": SPOT}


def fitted_here(request):
    return solver.calibrate(request).model


def series(history):
    return pd.Series(list(history.values()), pd.to_datetime(list(history)))


def test_both_clients_give_the_solvers_model(service):
    async def awaited():
        async with AsyncClient(service.url) as client:
            return await client.calibrate(parse_calibration(REQUEST))

    with Client(service.url) as client:
        result = client.calibrate(REQUEST)
        with pytest.raises(InvalidRequest, match="/spot_history/2015-04-20"):
            client.calibrate(REQUEST | {"spot_history": SPOT | {"2015-04-20": 0}})
    assert result.model == asyncio.run(awaited()).model == fitted_here(REQUEST)
    assert re.search(rf"volatility +{result.model['volatility']:.4g} ", str(result))


def test_pandas_objects_with_holes_are_histories(service):
    curves = pd.DataFrame(CURVES).T.set_axis(pd.to_datetime(list(CURVES)))
    curves.columns = pd.to_datetime(curves.columns)
    options = sim.option_quotes(sim.SEASONAL)
    quotes = pd.DataFrame(options["implied_volatilities"]).astype({"expiry": "M8[ns]", "delivery": "period[M]"})
    plain = {"model": "three_factor_seasonal", "curve_history": CURVES, "spot_history": SPOT, **options}
    held = plain | {"curve_history": curves, "spot_history": series(SPOT).asfreq("D"), "implied_volatilities": quotes}
    firsts = sim.asset_histories(1, sim.ASSETS, pd.date_range("2015", periods=40, freq="MS").to_numpy("M8[D]"))
    with Client(service.url) as client:
        assert sim.figures(client.calibrate(held).model) == pytest.approx(sim.figures(fitted_here(plain)), rel=1e-4)
        monthly = client.calibrate({"model": "gbm", "spot_history": pd.concat(map(series, firsts), axis=1)})
    assert monthly.model == fitted_here({"model": "gbm", "spot_history": firsts})


def test_a_calibration_can_be_waited_for_cancelled_and_deleted(start_service):
    service = start_service(workers=0)
    with Client(service.url) as client:
        queued = client.submit_calibration(REQUEST)
        with pytest.raises(WaitTimeout):
            client.wait_calibration(queued, timeout=0)
        assert run("cancel", queued.id, "--url", service.url).stdout == f"{queued.id}  cancelled\n"
        with pytest.raises(CalibrationFailed, match="was cancelled"):
            model_of(client.wait_calibration(queued))
        client.delete_calibration(queued)
        with pytest.raises(Refused, match="no calibration"):
            client.calibration(queued.id)


def run(*arguments, code=0):
    ran = CliRunner().invoke(main, list(map(str, arguments)), env={"HRR_URL": None}, catch_exceptions=False)
    assert ran.exit_code == code, ran.output
    return ran


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    series(SPOT).to_csv("spot.csv", header=["Price"])
    pd.DataFrame(CURVES).T.to_csv("curves.csv")
    return tmp_path


def test_the_commands_of_the_manual_go_from_a_history_to_a_price(folder):
    (folder / "examples").symlink_to(ROOT / "examples")
    page = (ROOT / "docs" / "calibration.md").read_text()
    fit, price = re.search(r"```sh\nhrr-pricer (.*) > model.json\nhrr-pricer (.*)\n```", page).groups()
    fitted = run(*shlex.split(fit))
    assert re.search(r"```text\n(.*?)```", page, re.DOTALL)[1] in fitted.stderr
    (folder / "model.json").write_text(fitted.stdout, encoding="utf-16")  # as PowerShell's > writes it
    assert re.search(r"Price +[0-9]", run(*shlex.split(price)).stdout)


def test_files_are_taken_together_here_or_on_a_service(folder, service):
    options = sim.option_quotes(sim.SEASONAL)
    (folder / "options.json").write_text(json.dumps(options | {"model": "gbm"}))
    expected = fitted_here({"model": "three_factor_seasonal", "curve_history": CURVES, "spot_history": SPOT, **options})
    for where in ([], ["--url", service.url]):
        ran = run("calibrate", "spot.csv", "curves.csv", "options.json", "--model", "three_factor_seasonal", *where)
        assert json.loads(ran.stdout) == expected
    id = re.search(r"Submitted (\w+)", ran.stderr)[1]
    assert "seasonal_volatility" in run("jobs", id, "--url", service.url).stdout


def test_price_takes_the_model_from_a_whole_result_and_keeps_the_dividend(folder):
    request = quick_request()
    request["model"]["dividend"] = 0.08
    (folder / "deal.json").write_text(json.dumps(request))
    (folder / "fit.json").write_text(run("calibrate", "spot.csv", "--model", "gbm", "--json").stdout)
    request["model"] |= fitted_here({"model": "gbm", "spot_history": SPOT})
    priced = json.loads(run("price", "deal.json", "--model", "fit.json", "--json").stdout)
    assert priced["price"] == solver.price(request).price


def test_a_normal_model_is_never_priced_as_a_lognormal_one(folder):
    request = quick_request(strike=30) | {"market": {"forward_curve": 30}}
    (folder / "deal.json").write_text(json.dumps(request))
    model = {"type": "mean_reverting", "speed": 1, "volatility": 3, "distribution": "normal"}
    (folder / "model.json").write_text(json.dumps(model))
    ran = CliRunner().invoke(main, ["price", "deal.json", "--model", "model.json", "--json"], env={"HRR_URL": None})
    # A put on a price that moves by 3 in a year is worth about 1. With a volatility of 300% it would be 20.
    assert 0.5 < json.loads(ran.stdout)["price"] < 1.5


def test_an_error_names_the_flag_that_settles_it(folder):
    (folder / "near.csv").write_text("Date,C1,C2\n2027-03-26,30.1,29.2\n")
    series(SPOT | {"2015-04-20": -3}).to_csv("power.csv", header=["Price"])
    assert "--last-trades FILE" in run("calibrate", "near.csv", code=2).stderr
    assert re.search("2015-04-20.*--distribution normal", run("calibrate", "power.csv", code=2).stderr)
    assert json.loads(run("calibrate", "power.csv", "--distribution", "normal").stdout)["distribution"] == "normal"
    assert "--model gbm" in run("calibrate", "spot.csv", "power.csv", code=2).stderr
    assert "needs 30" in run("calibrate", "spot.csv", "--until", "2015-01-20", code=2).stderr


def test_an_asset_is_named_after_its_file(folder):
    for name, history in zip(("Shell", "BP"), sim.asset_histories(1, sim.ASSETS, DAYS), strict=True):
        series(history).to_csv(f"{name}.csv", header=["Price"])
    report = run("calibrate", "Shell.csv", "BP.csv", "--model", "gbm").stderr
    assert re.search(r"volatility, Shell +0\.[12].*\n +volatility, BP +0\.3", report)
    assert "Fitted to spot_history (BP): 261 days, from 2015-01-05 to 2016-01-04." in report
