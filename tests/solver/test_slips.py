"""A likely slip gets a warning that names the field and the likely meaning. An ordinary request gets none."""

import pytest

import solver
from solver.examples import load_examples
from tests.solver.engine import changed

EXAMPLES = load_examples()
STORAGE, SWING, PUT = EXAMPLES["storage"], EXAMPLES["swing"], EXAMPLES["bermudan"]
SEASONAL = {"spot_speed": 90, "spot_volatility": 1, "long_term_volatility": 0.3, "seasonal_volatility": 0.2}
THREE_FACTORS = STORAGE | {"model": {"type": "three_factor_seasonal", **SEASONAL}}
BEGUN_STORAGE = changed(STORAGE, "market", valuation_date="2027-11-01")
BEGUN_SWING = changed(SWING, "market", valuation_date="2027-10-10")
CURVE = SWING["market"]["forward_curve"]
WINTER = {"start": "2027-10-01", "end": "2028-03-31"}
OUTAGE = {"default": 900, "2026-08-16/2026-08-27": 0}
RATCHET = {"table": [{"inventory": 0, "max_injection": 900, "max_withdrawal": 900}]}


def hours(**terms):
    clock = {"frequency": "hourly", "time_zone": "Europe/Berlin", "day_starts": "06:00"}
    return SWING | {
        "contract": {"type": "swing", "strike": 30, "schedule": WINTER | clock | {"end": "2027-10-02"}} | terms
    }


def factors(volatility):
    model = {"type": "forward_factors", "factors": [{"speed": 0, "volatility": 0.2}, {"speed": 16} | volatility]}
    return SWING | {"model": model}


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (BEGUN_STORAGE, ["began on 2027-04-01", "initial_inventory"]),
        (BEGUN_SWING, ["began on 2027-10-01", "volume_taken"]),
        (changed(SWING, "model", volatility=15), ["volatility is 15", "write 0.15"]),
        (changed(PUT, "model", volatility=[0.2, 3.5, 0.2]), ["volatility is 3.5", "write 0.035"]),
        (changed(THREE_FACTORS, "model", spot_volatility=39), ["spot_volatility", "write 0.39"]),
        (changed(THREE_FACTORS, "model", long_term_volatility=3), ["long_term_volatility"]),
        (factors({"volatility": {"default": 0.9, "2027-12": 20}}), ["factors/1 is 20", "write 0.2"]),
        (changed(SWING, "market", rate=2), ["rate is 2, which means 200%", "write 0.02"]),
        (changed(SWING, "market", rate={"2027-07-01": 0.01, "2028-01-01": -0.5}), ["rate is -0.5", "write -0.005"]),
        (changed(PUT, "model", dividend=1.5), ["dividend", "write 0.015"]),
        (changed(STORAGE, "contract", withdrawal_fuel=0.5), ["withdrawal_fuel", "write 0.005"]),
        (changed(STORAGE, "contract", loss=0.01), ["loss", "write 0.0001"]),
        (changed(SWING, "method", tolerance=0.5), ["tolerance", "write 0.005"]),
        (changed(SWING, "contract", strike=3150), ["strike is 3,150", "pence", "31.5 may be"]),
        (changed(SWING, "contract", strike={"2027-Q4": 31.5, "2028-Q1": 0.33}), ["strike is 0.33", "33 may be"]),
        (changed(PUT, "contract", strike=0.95), ["strike", "95 may be"]),
        (changed(PUT, "contract", barrier=1.5), ["barrier", "150 may be"]),
        (changed(SWING, "contract", shortfall_penalty=500), ["shortfall_penalty", " 5 may be"]),
        (changed(STORAGE, "contract", injection_cost=12), ["injection_cost", "0.12 may be"]),
        (changed(STORAGE, "contract", holding_cost=0.2), ["holding_cost", "0.002 may be"]),
        (changed(SWING, "market", forward_curve=CURVE | {"2027-12": 3320}), ["2027-12-01", "33.2 may be"]),
        (
            changed(SWING, "market", forward_curve={"2027-10": 30, "2027-11": 32, "2027-Q4": 33, "2028": 34}),
            ["2027-Q4 has a mean of 31.663, not 33", "quotes"],
        ),
        (changed(PUT, "market", quotes={"2027": 30}), ["quotes was not used"]),
        (changed(SWING, "market", trade_date="2026-09-15"), ["trade_date is 2026-09-15", "days before"]),
        (changed(SWING, "contract", period_limits=[{"period": "2028-Q4", "max_total": 9}]), ["period_limits, 2028-Q4"]),
        (changed(SWING, "contract", period_limits=[{"period": "2026-Q4", "min_total": 9}]), ["period_limits, 2026-Q4"]),
        (changed(SWING, "contract", strike={"default": 31, "2029-01": 33}), ["strike, 2029-01", "to 2028-03-31"]),
        (changed(SWING, "market", forward_curve={"default": 30, "2026-12": 40}), ["forward_curve, 2026-12"]),
        (factors({"volatility": {"default": 0.9, "2026-12": 1.2}}), ["factors/1, 2026-12"]),
        (changed(STORAGE, "contract", max_injection=OUTAGE), ["max_injection, 2026-08-16/2026-08-27"]),
        (changed(STORAGE, "contract", ratchets=[RATCHET, RATCHET | {"from": "2028-11-01"}]), ["ratchets, table 1"]),
        (changed(STORAGE, "contract", ratchets=[RATCHET, RATCHET | {"from": "2026-11-01"}]), ["ratchets, table 0"]),
        (changed(SWING, "contract", schedule=WINTER | {"except": ["2026-12-25"]}), ["except, 2026-12-25"]),
        (hours(max_volume={"default": 1, "2028-10-01T07:00+02:00": 0}), ["max_volume, 2028-10-01T07:00+02:00"]),
    ],
)
def test_a_slip_is_named_with_its_likely_meaning(request_, words):
    warning = solver.input_warnings(request_)[0]
    assert [word for word in words if word not in warning] == []


@pytest.mark.parametrize(
    "request_",
    [
        *EXAMPLES.values(),
        changed(BEGUN_STORAGE, "contract", initial_inventory=0),
        changed(BEGUN_SWING, "contract", volume_taken=0),
        changed(BEGUN_SWING, "contract", min_total=0, max_total=None, shortfall_penalty=None),
        changed(SWING, "model", speed=230, volatility=10.8),
        changed(SWING, "model", speed=2, volatility=1.8),
        changed(SWING, "contract", strike=0),
        changed(SWING, "contract", shortfall_penalty=1e6),
        changed(SWING, "market", rate=0.15),
        changed(SWING, "market", trade_date=SWING["market"]["valuation_date"]),
        changed(BEGUN_STORAGE, "contract", initial_inventory=0, max_injection={"default": 900, "2027-08": 0}),
        changed(BEGUN_SWING, "contract", volume_taken=0, period_limits=[{"period": "2027-10-02", "max_total": 9}]),
        changed(SWING, "contract", schedule=WINTER | {"frequency": "weekdays", "except": ["2027-12-25"]}),
        hours(max_volume={"default": 1, "2027-10-03T05:00+02:00": 0}),  # the last hour of the last gas day
        changed(STORAGE, "contract", injection_cost=1.5, injection_fuel=0.03, loss=0.0015, holding_cost=0.01),
        changed(SWING, "market", forward_curve=CURVE | {"2027-Q4": 50}),  # no day takes its price from the quarter
        changed(SWING, "market", forward_curve={"default": 30, "2027-12": 40}),
        changed(SWING, "market", forward_curve=CURVE | {"2029": 30, "2029-Q1": 40}),
    ],
)
def test_an_ordinary_request_gets_no_warning(request_):
    assert solver.input_warnings(request_) == []


@pytest.mark.parametrize(
    ("part", "fields", "advice"),
    [
        ("market", {"rate": 3.5}, "for 3.5%, write 0.035"),
        ("market", {"rate": {"2028-01-01": -1.5}}, "for -1.5%, write -0.015"),
        ("contract", {"injection_fuel": 1}, "for 1%, write 0.01"),
        ("model", {"volatility": "80%"}, "for 80%, write 0.8 without quotation marks"),
        ("contract", {"capacity": "100000"}, "write 100000 without quotation marks"),
        ("contract", {"injection_cost": "0.12"}, "write 0.12 without quotation marks"),
        ("contract", {"injection_cost": "0,12"}, "with a decimal point"),
        ("market", {"forward_curve": {"2027": "30.4"}}, "write 30.4 without quotation marks"),
        ("method", {"seed": "7"}, "write 7 without quotation marks"),
        ("method", {"upper_bound": "false"}, "write false without quotation marks"),
    ],
)
def test_a_refused_number_is_told_what_to_write(part, fields, advice):
    with pytest.raises(solver.InvalidRequest, match=advice):
        solver.check(changed(STORAGE, part, **fields))
